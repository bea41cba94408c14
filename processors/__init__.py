"""The mathematics: arrays in, readings out. No I/O, asyncio or Qt."""
