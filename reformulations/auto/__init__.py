"""The default, which chooses passes, a method, an algorithm and a solver from structure."""
