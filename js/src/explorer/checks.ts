/** Checks on held-out rows, and cross-validation. `explorer/checking.py` is the other end. */

import { computed, effect, type ReadonlySignal, signal } from "@preact/signals";
import type { CheckData, Requests } from "../generated/explorer";
import { type Progress, runJob } from "../host/jobs";
import type { Kernel } from "../host/kernel";

export type Level = CheckData["level"];

/** A value and its 95% interval. Null is a figure that the rows cannot support. */
export type Figure = CheckData["scores"][string];

export const MODEL_NAMES: Record<string, string> = {
  tree: "falling tree",
  cart: "CART",
  logistic: "logistic regression",
  boosting: "boosting",
};

export const SIGNS: Record<Level, string> = { good: "✓", unsure: "?", bad: "✕", moot: "–" };

/**
 * The answer to the latest question, and undefined until it comes. One request is out at a time, so that
 * stepping quickly through trees does not leave the kernel a queue.
 */
export function latestAnswer<T>(
  question: ReadonlySignal<string | null>,
  ask: () => Promise<T | null>,
  abort: AbortSignal,
): ReadonlySignal<T | null | undefined> {
  const known = signal<[string, T | null] | null>(null);
  const waiting = signal(false);
  const stop = effect(() => {
    const asked = question.value;
    if (asked === null || waiting.value || known.value?.[0] === asked) return;
    waiting.value = true;
    Promise.resolve()
      .then(() => (question.value === asked ? ask() : undefined))
      .catch(() => null)
      .then((answer) => {
        if (answer !== undefined) known.value = [asked, answer];
        waiting.value = false;
      });
  });
  abort.addEventListener("abort", stop);
  return computed(() => (known.value?.[0] === question.value ? known.value[1] : undefined));
}

/** It is kept outside the tab, so that it goes on while the user looks elsewhere. */
export function crossValidation(kernel: Kernel<Requests>, abort: AbortSignal, onDone: () => void) {
  const progress = signal<Progress | null>(null);
  const error = signal("");
  let latest = 0;
  return {
    progress,
    error,
    async start() {
      const turn = ++latest;
      const unwanted = () => turn !== latest || abort.aborted;
      const onProgress = (state: Progress) => {
        progress.value = state;
      };
      error.value = "";
      onProgress({ stage: "", done: 0 });
      try {
        await runJob(kernel, "validate", {}, { lane: "validator", unwanted, onProgress });
        if (!unwanted()) onDone();
      } catch (failure) {
        if (!unwanted()) error.value = (failure as Error).message;
      }
      if (!unwanted()) progress.value = null;
    },
    cancel() {
      latest++;
      progress.value = null;
    },
  };
}
