/** Solving again in the kernel. `explorer/resolving.py` is the other end. */
import { computed, type ReadonlySignal, signal } from "@preact/signals";
import type { Kernel } from "../host/kernel";
import type { Settings, TreeSet } from "../set/payload";

interface Progress {
  job: number;
  ready: boolean;
  stage: string;
  done: number;
}

/** A slider that moves faster than solves finish should not start one at every notch. */
const SETTLE_MS = 120;

export function liveSettings(set: ReadonlySignal<TreeSet>, kernel: Kernel, abort: AbortSignal) {
  const wanted = signal<Partial<Settings> | null>(null);
  const progress = signal<Pick<Progress, "stage" | "done">>({ stage: "", done: 0 });
  const error = signal("");
  let latest = 0;

  async function solve(changes: Partial<Settings>): Promise<void> {
    const turn = ++latest;
    const superseded = () => turn !== latest || abort.aborted;
    const overtakes = wanted.value !== null;
    wanted.value = { ...wanted.value, ...changes };
    error.value = "";
    progress.value = { stage: "", done: 0 };
    await new Promise((resolve) => setTimeout(resolve, overtakes ? SETTLE_MS : 0));
    if (superseded()) return;
    try {
      let state = await kernel.ask<Progress>("solve", { changes: wanted.value });
      while (!superseded() && !state.ready) {
        progress.value = state;
        state = await kernel.ask<Progress>("poll", { job: state.job });
      }
      // Python shows a set only when told to, so an answer that is no longer wanted is never seen.
      await kernel.ask(superseded() ? "cancel" : "accept", { job: state.job });
    } catch (failure) {
      if (!superseded()) error.value = (failure as Error).message;
    }
    if (!superseded()) wanted.value = null;
  }

  return {
    /** Where the controls stand: ahead of the set while a solve is under way. */
    settings: computed<Settings>(() => ({ ...set.value.settings, ...wanted.value })),
    solving: computed(() => wanted.value !== null),
    progress,
    error,
    solve,
    dismiss() {
      error.value = "";
    },
    cancel() {
      latest++;
      wanted.value = null;
    },
  };
}

export type Live = ReturnType<typeof liveSettings>;
