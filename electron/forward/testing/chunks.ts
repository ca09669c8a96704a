/** Feeds `wire` in chunks of the given sizes, through one buffer that is overwritten after each, as a socket's is. */
export function inChunks(wire: Buffer, sizes: number[], push: (chunk: Buffer) => void): void {
  const reused = Buffer.alloc(Math.max(...sizes));
  for (let offset = 0, turn = 0; offset < wire.length; turn++) {
    const length = wire.copy(reused, 0, offset, offset + (sizes[turn % sizes.length] ?? 1));
    offset += length;
    push(reused.subarray(0, length));
    reused.fill(0xee);
  }
}
