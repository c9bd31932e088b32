/** Waiting for the work that Python must do before it can write a file. */
import { useEffect, useRef, useState } from "preact/hooks";
import type { Job, Progress } from "../host/jobs";
import { LinkButton, ProgressBar } from "../views/controls";

export type Exporting = ReturnType<typeof useExporting>;

/** One export at a time. It is called off by the next, by Cancel, and when the drawer closes. */
export function useExporting() {
  const [progress, setProgress] = useState<Progress | null>(null);
  const [failure, setFailure] = useState("");
  const latest = useRef(0);
  function cancel(): void {
    latest.current++;
    setProgress(null);
  }
  useEffect(() => cancel, []);

  async function run(what: string, work: (job: Job) => Promise<void>): Promise<void> {
    const turn = ++latest.current;
    const unwanted = () => turn !== latest.current;
    setFailure("");
    try {
      await work({ lane: "exporter", unwanted, onProgress: setProgress });
    } catch (error) {
      if (!unwanted()) setFailure(`Could not make the ${what}. ${(error as Error).message}`);
    }
    if (!unwanted()) setProgress(null);
  }

  const waiting = progress && (
    <span class="gt-actions" data-notice="exporting">
      <ProgressBar label="Preparing the file" progress={progress} />
      <LinkButton onClick={cancel}>Cancel</LinkButton>
    </span>
  );
  return { run, waiting, failure };
}
