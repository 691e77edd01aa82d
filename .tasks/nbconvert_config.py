"""Deno 2.9's kernel sometimes reports a cell as done just before it sends the cell's result, which
nbconvert then drops. With this configuration nbconvert listens a moment longer."""

import asyncio

from nbclient import NotebookClient

poll = NotebookClient._async_poll_output_msg


async def poll_for_late_results(self, *args):
    await poll(self, *args)
    try:
        await asyncio.wait_for(poll(self, *args), 0.4)
    except asyncio.TimeoutError:
        pass


NotebookClient._async_poll_output_msg = poll_for_late_results
