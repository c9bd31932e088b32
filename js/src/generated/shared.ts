// Written by scripts/generate_types.py. Do not edit.

/** One way out. `advice` has no full stop, and `python` sets the `arguments`, if there are any. */
export interface RemedyData {
  advice: string;
  arguments: Record<string, unknown>;
  python: string;
}

/** `text` is prose without the remedies. `python` is the whole message as Python prints it. */
export interface NoticeData {
  code: string;
  severity: "info" | "warning" | "error";
  column: string | null;
  text: string;
  python: string;
  remedies: RemedyData[];
}

/** The reply to a request that starts a job. Accepting the job returns a `JobResult`. */
export interface JobStatus {
  job: number;
  ready: boolean;
  stage: string;
  done: number;
}

/** The requests that `JobRequests` answers, by kind. */
export interface Requests {
  "poll": { details: { job: number; lane?: "solver" | "validator" | "exporter" | "answerer" }; reply: JobStatus & { result?: unknown } };
  "accept": { details: { job: number; lane?: "solver" | "validator" | "exporter" | "answerer" }; reply: unknown };
  "cancel": { details: { job: number; lane?: "solver" | "validator" | "exporter" | "answerer" }; reply: null };
}
