import { type ReadonlySignal, signal } from "@preact/signals";
import { listen, type Model } from "./model";

export interface Kernel {
  /** Rejects with Python's message if the request fails. */
  ask<T>(kind: string, details?: object): Promise<T>;
  /** A request has gone unanswered for a while: a cell is running, or the kernel has stopped. */
  silent: ReadonlySignal<boolean>;
}

interface Reply {
  id: string;
  result?: unknown;
  error?: string;
}

const PATIENCE_MS = 3000;

export function connect(model: Model, abort: AbortSignal): Kernel {
  // Every view of a widget hears every reply.
  const prefix = Math.random().toString(36).slice(2);
  const waiting = new Map<string, (reply: Reply) => void>();
  const silent = signal(false);
  let sent = 0;
  listen(model, "msg:custom", (reply) => waiting.get((reply as Reply).id)?.(reply as Reply), abort);
  return {
    silent,
    ask: <T>(kind: string, details = {}) =>
      new Promise<T>((resolve, reject) => {
        const id = `${prefix}${sent++}`;
        const timer = setTimeout(() => {
          silent.value = true;
        }, PATIENCE_MS);
        waiting.set(id, ({ result, error }) => {
          waiting.delete(id);
          clearTimeout(timer);
          silent.value = false;
          if (error === undefined) resolve(result as T);
          else reject(new Error(error));
        });
        model.send({ id, kind, details });
      }),
  };
}
