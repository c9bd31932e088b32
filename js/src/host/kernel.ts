import { type ReadonlySignal, type Signal, signal } from "@preact/signals";
import { listen, type Model } from "./model";

export interface Kernel {
  /** Rejects with Python's message if the request fails. The user is not told that one made `quietly` is late. */
  ask<T>(kind: string, details?: object, quietly?: boolean): Promise<T>;
  /** A request has gone unanswered for a while: a cell is running, or the kernel has stopped. */
  silent: ReadonlySignal<boolean>;
  /** What one of the user's own `observe` callbacks last raised. A notebook shows it nowhere else. */
  fault: Signal<string>;
}

interface Reply {
  id: string;
  result?: unknown;
  error?: string;
  fault?: string;
}

const PATIENCE_MS = 3000;

export function connect(model: Model, abort: AbortSignal): Kernel {
  // Every view of a widget hears every reply.
  const prefix = Math.random().toString(36).slice(2);
  const waiting = new Map<string, (reply: Reply) => void>();
  const silent = signal(false);
  let sent = 0;
  const fault = signal("");
  function hear(reply: Reply): void {
    if (reply.fault) fault.value = reply.fault;
    else waiting.get(reply.id)?.(reply);
  }
  listen(model, "msg:custom", (reply) => hear(reply as Reply), abort);
  return {
    silent,
    fault,
    ask: <T>(kind: string, details = {}, quietly = false) =>
      new Promise<T>((resolve, reject) => {
        const id = `${prefix}${sent++}`;
        const timer = setTimeout(() => {
          silent.value ||= !quietly;
        }, PATIENCE_MS);
        waiting.set(id, ({ result, error }) => {
          waiting.delete(id);
          clearTimeout(timer);
          silent.value = false;
          if (error === undefined) resolve(result as T);
          else reject(new Error(error));
        });
        try {
          model.send({ id, kind, details });
        } catch {
          hear({ id, error: "The kernel has stopped or restarted. Run this cell again." });
        }
      }),
  };
}
