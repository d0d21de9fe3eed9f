"""Sources of finite size."""
