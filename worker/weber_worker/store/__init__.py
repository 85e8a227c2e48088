"""Jobs in Redis. Each change is one Lua script call, so it happens whole or not at all."""
