"""The compiled code that calls the kernels, step after step and from several threads.

An entry is two words: the address of a function, and that of its table.

A step takes microseconds, so threads meet here and not in Python. There is no barrier, which would stall whenever a
thread is not running: each helper is offered its part in a mailbox, and the caller takes back any that is not claimed.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from advect.backends.compiled.machine_code import DOUBLE, FUNCTION, WORD, Builder, c_function

EMPTY, CLAIMED = 0, 1  # anything else in a mailbox is the address of an entry
MAILBOX = 16  # words from one to the next, so that no two share a cache line
SPINS = 2000  # looks at a mailbox before the core is offered to others
LINGER = 5000  # offers of the core, some 3 ms, for which a helper waits to be wanted again: waking it costs more


def call_entry(b: Builder, entry: Any) -> None:
    b.call_at(b.read(entry), FUNCTION, b.read(entry, 1))


def leave_if(b: Builder, condition: Any) -> None:
    with b.if_then(condition):
        b.ret_void()


def march(b: Builder) -> None:
    """Table: most, &steps, &halted, the count of programs, and for each its first entry and the end of its entries."""
    most, steps, halted, count = (b.read(b.table, k) for k in range(4))
    with b.counting(WORD(0), most, WORD(1)):
        turn = b.urem(b.fptosi(b.read(steps, 0, DOUBLE), WORD), count)
        program = b.beyond(b.table, b.add(turn, turn))
        with b.counting(b.read(program, 4), b.read(program, 5), WORD(16)) as entry:
            call_entry(b, entry)
            leave_if(b, b.fcmp_unordered("!=", b.read(halted, 0, DOUBLE), DOUBLE(0)))


def share(b: Builder) -> None:
    """Table: the first mailbox, the count of parts, and an entry for each."""
    mailboxes, parts, entries = b.read(b.table), b.read(b.table, 1), b.add(b.table, WORD(16))
    with b.counting(WORD(1), parts, WORD(1)) as k:
        post(b, b.beyond(mailboxes, b.mul(k, WORD(MAILBOX))), b.beyond(entries, b.add(k, k)))
    call_entry(b, entries)
    with b.counting(WORD(1), parts, WORD(1)) as k:
        serve(b, b.beyond(mailboxes, b.mul(k, WORD(MAILBOX))))
    with (
        b.counting(WORD(1), parts, WORD(1)) as k,
        spinning(b) as done,
        b.if_then(b.icmp_signed("==", peek(b, b.beyond(mailboxes, b.mul(k, WORD(MAILBOX)))), WORD(EMPTY))),
    ):
        b.branch(done)


def assist(b: Builder) -> None:
    """Table: a mailbox, and a word that is 1 while this helper is wanted."""
    mailbox, wanted = b.read(b.table), b.add(b.table, WORD(8))
    with spinning(b):
        serve(b, mailbox)
        stay = b.append_basic_block()
        with b.counting(WORD(0), WORD(LINGER), WORD(1)):
            with b.if_then(b.icmp_signed("!=", peek(b, wanted), WORD(0))):
                b.branch(stay)
            offer_core(b)
        b.ret_void()
        b.position_at_end(stay)


def peek(b: Builder, address: Any) -> Any:
    return b.load_atomic(b.pointer(address, WORD), "acquire", 8)


def post(b: Builder, mailbox: Any, value: Any) -> None:
    b.store_atomic(value, b.pointer(mailbox, WORD), "release", 8)


def serve(b: Builder, mailbox: Any) -> None:
    """Carry out what is in a mailbox, unless another thread claims it first."""
    entry = peek(b, mailbox)
    with b.if_then(b.icmp_unsigned(">", entry, WORD(CLAIMED))):
        claim = b.cmpxchg(b.pointer(mailbox, WORD), entry, WORD(CLAIMED), "acquire", "monotonic")
        with b.if_then(b.extract_value(claim, 1)):
            call_entry(b, entry)
            post(b, mailbox, WORD(EMPTY))


def offer_core(b: Builder) -> None:
    b.call_at(c_function("sched_yield"), ir.FunctionType(ir.IntType(32), []))


@contextmanager
def spinning(b: Builder) -> Iterator[ir.Block]:
    """Repeat the body until it branches to the block that this gives."""
    again, done = b.append_basic_block(), b.append_basic_block()
    b.branch(again)
    b.position_at_end(again)
    with b.counting(WORD(0), WORD(SPINS), WORD(1)):
        yield done
    offer_core(b)
    b.branch(again)
    b.position_at_end(done)
