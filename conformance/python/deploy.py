"""Deploys a folder with aioipfs, and prints what the server answers.

The arguments are the port of an RPC API on loopback, and the folder.
"""

import asyncio
import sys

import aioipfs


async def deploy(port: int, folder: str) -> None:
    async with aioipfs.AsyncIPFS(host="127.0.0.1", port=port) as client:
        added = [entry async for entry in client.add(folder, recursive=True)]
        for entry in added:
            print(entry["Name"], entry["Hash"])
        root = added[-1]["Hash"]
        print(list((await client.pin.ls(pintype="recursive"))["Keys"]))
        await client.key.gen("site", type="ed25519", size=256)
        published = await client.name.publish(root, key="site", allow_offline=True)
        print(await client.name.resolve(published["Name"]))
        print((await client.cat(f"/ipns/{published['Name']}/index.html")).decode())


asyncio.run(deploy(int(sys.argv[1]), sys.argv[2]))
