"""When there is no rule: why, and the nearest settings at which there is one."""
