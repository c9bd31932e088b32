/** Long work in the kernel. `widgets/jobs.py` is the other end. */
import type { Kernel } from "./kernel";

export interface Progress {
  stage: string;
  done: number;
}

interface Job {
  /** Jobs in one lane take each other's place. Without it, the solver's. */
  lane?: "validator";
  unwanted(): boolean;
  onProgress?(progress: Progress): void;
}

/** The job's result, or null if it is no longer wanted. Python acts on a result only when it is accepted. */
export async function runJob<T>(kernel: Kernel, kind: string, details: object, job: Job): Promise<T | null> {
  type State = Progress & { job: number; ready: boolean };
  let state = await kernel.ask<State>(kind, details);
  const which = { job: state.job, ...(job.lane && { lane: job.lane }) };
  while (!job.unwanted() && !state.ready) {
    job.onProgress?.(state);
    state = await kernel.ask<State>("poll", which);
  }
  return kernel.ask<T | null>(job.unwanted() ? "cancel" : "accept", which);
}
