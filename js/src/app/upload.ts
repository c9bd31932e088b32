/** Sending a file to Python. `app/sources.py` is the other end. */
import type { Requests } from "../generated/app";
import type { Kernel } from "../host/kernel";
import type { Model } from "../host/model";

/** A server drops the connection at 10 MiB in one message. */
const PIECE_BYTES = 4 * 2 ** 20;

/** A model that sends a request's `piece` as a binary buffer. */
export function withPieces(model: Model): Model {
  const send = model.send as (content: unknown, callbacks?: unknown, buffers?: ArrayBuffer[]) => void;
  return {
    get: (name) => model.get(name),
    set: (name, value) => model.set(name, value),
    save_changes: () => model.save_changes(),
    on: (event, callback) => model.on(event, callback),
    off: (event, callback) => model.off(event, callback),
    send(content) {
      const request = content as { details: { piece?: DataView } };
      const { piece, ...details } = request.details;
      send.call(model, { ...request, details }, undefined, piece && [piece.buffer as ArrayBuffer]);
    },
  };
}

/** The upload's number, or null if it was cancelled. Each piece waits for the last, so none pile up. */
export async function sendFile(
  kernel: Kernel<Requests>,
  file: File,
  unwanted: () => boolean,
  onProgress: (sent: number) => void,
): Promise<number | null> {
  const bytes = (offset: number) =>
    file
      .slice(offset, offset + PIECE_BYTES)
      .arrayBuffer()
      .catch(() => {
        throw new Error(
          `Cannot open ${file.name}. If it is a folder, choose a file in it. If it is open in another program, close it there and choose it again.`,
        );
      });
  const upload = await kernel.ask("begin", { name: file.name, size: file.size });
  let offset = 0;
  try {
    for (; offset < file.size && !unwanted(); offset += PIECE_BYTES) {
      onProgress(offset);
      await kernel.ask("piece", { upload, offset, piece: new DataView(await bytes(offset)) });
    }
  } finally {
    if (offset < file.size) await kernel.ask("abandon", { upload });
  }
  return offset < file.size ? null : upload;
}
