/** Solving again in the kernel. */

import { computed, type ReadonlySignal, signal } from "@preact/signals";
import type { Requests } from "../generated/explorer";
import type { NoticeData } from "../generated/shared";
import { type Progress, runJob } from "../host/jobs";
import { type Kernel, noticeOf } from "../host/kernel";
import type { SettingChanges, Settings, TreeSet } from "../set/payload";

/** A slider that moves faster than solves finish should not start one at every notch. */
const SETTLE_MS = 120;

export function liveSettings(
  set: ReadonlySignal<TreeSet>,
  kernel: Kernel<Requests>,
  abort: AbortSignal,
  onSolved?: () => void,
) {
  const wanted = signal<SettingChanges | null>(null);
  const progress = signal<Progress>({ stage: "", done: 0 });
  const failure = signal<{ notice: NoticeData; changes: SettingChanges } | null>(null);
  let latest = 0;

  /** `about` is the change in words, or says that it is an Undo. */
  async function run(changes: SettingChanges, about: { label?: string; undo?: true }): Promise<void> {
    const turn = ++latest;
    const superseded = () => turn !== latest || abort.aborted;
    const overtakes = wanted.value !== null;
    wanted.value = { ...wanted.value, ...changes };
    failure.value = null;
    progress.value = { stage: "", done: 0 };
    await new Promise((resolve) => setTimeout(resolve, overtakes ? SETTLE_MS : 0));
    if (superseded()) return;
    try {
      const onProgress = (state: Progress) => {
        progress.value = state;
      };
      await runJob(
        kernel,
        "solve",
        { changes: wanted.value ?? {}, ...about },
        { unwanted: superseded, onProgress },
      );
      if (!superseded()) onSolved?.();
    } catch (error) {
      if (!superseded()) failure.value = { notice: noticeOf(error), changes: wanted.value ?? {} };
    }
    if (!superseded()) wanted.value = null;
  }

  return {
    /** Where the controls stand: ahead of the set while a solve is under way. */
    settings: computed<Settings>(() => ({ ...set.value.settings, ...wanted.value })),
    solving: computed(() => wanted.value !== null),
    progress,
    failure,
    solve: (changes: SettingChanges, label?: string) => run(changes, label ? { label } : {}),
    undo: () => run({}, { undo: true }),
    dismiss() {
      failure.value = null;
    },
    cancel() {
      latest++;
      wanted.value = null;
    },
  };
}

export type Live = ReturnType<typeof liveSettings>;
