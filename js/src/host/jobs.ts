/** Long work in the kernel. `widgets/jobs.py` is the other end. */
import type { Requests as JobRequests, JobStatus } from "../generated/shared";
import type { Details, Kernel, Reply } from "./kernel";

export type Progress = Pick<JobStatus, "stage" | "done">;

/** The kinds of request that start a job, and what accepting such a job returns. */
export type JobKind<R> = { [K in keyof R]: Reply<R, K> extends JobStatus ? K : never }[keyof R];
export type JobResult<R, K extends keyof R> = Reply<R, K> extends { result?: infer T } ? T : never;

export interface Job {
  /** Jobs in one lane take each other's place. Without it, the solver's. */
  lane?: "validator" | "exporter" | "answerer";
  /** A pause between polls, which leaves the kernel free for what the user is doing. Such a job is never called late. */
  restMs?: number;
  unwanted(): boolean;
  onProgress?(progress: Progress): void;
}

/** The job's result, or null if it is no longer wanted. Python acts on a result only when it is accepted. */
export async function runJob<R, K extends JobKind<R>>(
  kernel: Kernel<R>,
  kind: K,
  details: Details<R, K>,
  job: Job,
): Promise<JobResult<R, K> | null> {
  // Whatever its kind, the request that starts a job is answered as a poll is.
  const jobs = kernel as unknown as Kernel<JobRequests>;
  const quietly = Boolean(job.restMs);
  let status = await jobs.ask(kind as "poll", details as unknown as Details<JobRequests, "poll">, quietly);
  const which = { job: status.job, ...(job.lane && { lane: job.lane }) };
  while (!job.unwanted() && !status.ready) {
    job.onProgress?.(status);
    if (job.restMs) await new Promise((resolve) => setTimeout(resolve, job.restMs));
    status = await jobs.ask("poll", which, quietly);
  }
  if (job.unwanted()) return jobs.ask("cancel", which, quietly);
  return (await jobs.ask("accept", which, quietly)) as JobResult<R, K>;
}
