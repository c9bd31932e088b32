/** Requests to Python. `widgets/rpc.py` is the other end, and `R` is a widget's generated `Requests`. */
import { type ReadonlySignal, type Signal, signal } from "@preact/signals";
import type { NoticeData } from "../generated/shared";
import { listen, type Model } from "./model";

/** Python refuses a request whose `version` is not that of its current set. */
export type Details<R, K extends keyof R> = R[K] extends { details: infer D }
  ? D & { version?: number }
  : never;
export type Reply<R, K extends keyof R> = R[K] extends { reply: infer T } ? T : never;

/** The details may be left out only if none is required. */
type Arguments<D> =
  Record<never, never> extends D ? [details?: D, quietly?: boolean] : [details: D, quietly?: boolean];

/** A request that Python refused. The message is the notice in prose, with its advice. */
export class RequestError extends Error {
  constructor(
    message: string,
    readonly notice: NoticeData,
  ) {
    super(message);
  }
}

/** The notice that a failure carries. One that did not come from Python gets the code "other". */
export function noticeOf(failure: unknown): NoticeData {
  if (failure instanceof RequestError) return failure.notice;
  const text = (failure as Error).message;
  return { code: "other", severity: "error", column: null, text, python: text, remedies: [] };
}

export interface Kernel<R> {
  /** Rejects with a `RequestError` if Python fails. The user is not told that one made `quietly` is late. */
  ask<K extends keyof R & string>(kind: K, ...rest: Arguments<Details<R, K>>): Promise<Reply<R, K>>;
  /** A request has gone unanswered for a while: a cell is running, or the kernel has stopped. */
  silent: ReadonlySignal<boolean>;
  /** What one of the user's own `observe` callbacks last raised. A notebook shows it nowhere else. */
  fault: Signal<string>;
}

interface Message {
  id: string;
  result?: unknown;
  error?: string;
  notice?: NoticeData;
  fault?: string;
}

const PATIENCE_MS = 3000;

export function connect<R>(model: Model, abort: AbortSignal): Kernel<R> {
  // Every view of a widget hears every reply.
  const prefix = Math.random().toString(36).slice(2);
  const waiting = new Map<string, (reply: Message) => void>();
  const silent = signal(false);
  let sent = 0;
  const fault = signal("");
  function hear(reply: Message): void {
    if (reply.fault) fault.value = reply.fault;
    else waiting.get(reply.id)?.(reply);
  }
  listen(model, "msg:custom", (reply) => hear(reply as Message), abort);
  return {
    silent,
    fault,
    ask: <K extends keyof R & string>(kind: K, ...[details, quietly]: Arguments<Details<R, K>>) =>
      new Promise<Reply<R, K>>((resolve, reject) => {
        const id = `${prefix}${sent++}`;
        const timer = setTimeout(() => {
          silent.value ||= !quietly;
        }, PATIENCE_MS);
        waiting.set(id, ({ result, error, notice }) => {
          waiting.delete(id);
          clearTimeout(timer);
          silent.value = false;
          if (error === undefined) resolve(result as Reply<R, K>);
          else reject(notice ? new RequestError(error, notice) : new Error(error));
        });
        try {
          model.send({ id, kind, details: details ?? {} });
        } catch {
          hear({ id, error: "The kernel has stopped or restarted. Run this cell again." });
        }
      }),
  };
}
