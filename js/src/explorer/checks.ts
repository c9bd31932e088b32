/** Checks on held-out rows, and cross-validation. `explorer/checking.py` is the other end. */

import { computed, effect, type ReadonlySignal, signal } from "@preact/signals";
import type { CheckData, Requests, ValidationData } from "../generated/explorer";
import { type Progress, runJob } from "../host/jobs";
import type { Kernel } from "../host/kernel";

export type Level = CheckData["level"];

/** A value and its 95% interval. Null is a figure that the rows cannot support. */
export type Figure = CheckData["scores"][string];

export const MODEL_NAMES: Record<string, string> = {
  tree: "falling tree",
  set_mean: "mean of the set",
  cart: "CART",
  logistic: "logistic regression",
  boosting: "boosting",
};

/** The recommended tree is left out where it only repeats the best. */
export function modelsOf(validation: ValidationData | null) {
  const models = validation?.models ?? {};
  const repeats = JSON.stringify(models.recommended) === JSON.stringify(models.tree);
  return Object.entries(models).filter(([name]) => name !== "recommended" || !repeats);
}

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

/** A cross-validation that nobody asked for waits for a lull, and then asks after its progress only now and then. */
const [LULL_MS, REST_MS] = [5000, 700];

/** It is kept outside the tab, so that it goes on while the user looks elsewhere. */
export function crossValidation(
  kernel: Kernel<Requests>,
  version: ReadonlySignal<number>,
  abort: AbortSignal,
  onDone: () => void,
) {
  const progress = signal<Progress | null>(null);
  const error = signal("");
  let latest = 0;
  async function run(asked: boolean): Promise<void> {
    if (progress.peek()) return;
    const [turn, startedAt] = [++latest, version.peek()];
    const unwanted = () => turn !== latest || abort.aborted;
    const onProgress = (state: Progress) => {
      progress.value = state;
    };
    error.value = "";
    onProgress({ stage: "", done: 0 });
    try {
      await runJob(
        kernel,
        "validate",
        {},
        { lane: "validator", unwanted, onProgress, restMs: asked ? 0 : REST_MS },
      );
      if (asked && !unwanted()) onDone();
    } catch (failure) {
      // Python stops it when a solve changes the trees, which is no failure.
      if (!unwanted() && version.peek() === startedAt) error.value = (failure as Error).message;
    }
    if (!unwanted()) progress.value = null;
  }
  return {
    progress,
    error,
    start: () => run(true),
    /** Returns a function that calls it off, if it has not begun. */
    startSoon() {
      const timer = setTimeout(run, LULL_MS, false);
      return () => clearTimeout(timer);
    },
    cancel() {
      latest++;
      progress.value = null;
    },
  };
}
