"""The five homework sheets. sheets/ says what to show for each question, and configs/homework/ holds the specs."""
