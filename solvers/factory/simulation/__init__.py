"""The `simulation` method: playing runs, reading them, and telling a locked or overloaded plant from a slow one."""
