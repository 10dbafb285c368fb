"""Marches a Problem in time. It reads no spec, and writes nothing but compiled code."""
