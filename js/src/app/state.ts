/** What the start screen shows, which Python holds, and the requests that change it. See `app/screen.py`. */
import { signal } from "@preact/signals";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { OutcomeChange, Requests, ScreenView } from "../generated/app";
import { type JobKind, type JobResult, runJob } from "../host/jobs";
import { connect, type Details } from "../host/kernel";
import { listen, type Model } from "../host/model";
import { keep } from "./kept";
import { sendFile, withPieces } from "./upload";

export interface Work {
  text: string;
  /** The share that is done, if it is known. */
  done?: number;
  cancel(): void;
}

export interface Failure {
  text: string;
  /** The position of the column that it is about. */
  column?: number;
}

/** The requests that start a job whose result is the next state. */
type ChangeKind = {
  [K in JobKind<Requests>]: JobResult<Requests, K> extends ScreenView ? K : never;
}[JobKind<Requests>];

interface Task {
  unwanted(): boolean;
  report(text: string, done?: number): void;
}

/** Work that ends sooner than this shows no bar. */
const BLINK_MS = 250;
/** Choices are kept once the user pauses for this long, as between the letters of a note. */
const PAUSE_MS = 200;

export function createScreen(model: Model, abort: AbortSignal) {
  const kernel = connect<Requests>(withPieces(model), abort);
  const state = signal<ScreenView | null>(null);
  const work = signal<Work | null>(null);
  const failure = signal<Failure | null>(null);
  const treeRevision = signal(model.get("_tree_revision"));
  const waiting = signal(0);

  const isKept = signal(true);
  let pause: ReturnType<typeof setTimeout> | undefined;
  function keepChoices(): void {
    clearTimeout(pause);
    pause = setTimeout(async () => {
      const choices = await kernel.ask("choices", {}, true).catch(() => null);
      const session = state.value?.session;
      if (choices && session) isKept.value = keep({ ...choices, session, time: Date.now() });
    }, PAUSE_MS);
  }

  function take(next: ScreenView | null): void {
    if (!next || next.revision < (state.value?.revision ?? 0)) return;
    state.value = next;
    keepChoices();
  }

  // One at a time, since each change starts from the result of the last.
  let queue: Promise<unknown> = Promise.resolve();
  function inTurn(text: string, run: (task: Task) => Promise<unknown>, column?: number): Promise<unknown> {
    if (!waiting.value++) failure.value = null;
    queue = queue.then(async () => {
      let [cancelled, visible] = [false, false];
      let latest: Work = { text, cancel: () => (cancelled = true) };
      const timer = setTimeout(() => {
        [visible, work.value] = [true, latest];
      }, BLINK_MS);
      function report(text: string, done?: number): void {
        latest = { ...latest, text, done };
        if (visible) work.value = latest;
      }
      try {
        await run({ unwanted: () => cancelled || abort.aborted, report });
      } catch (error) {
        failure.value = { text: (error as Error).message, column };
      }
      clearTimeout(timer);
      work.value = null;
      waiting.value--;
    });
    return queue;
  }

  const job = <K extends JobKind<Requests>>(
    kind: K,
    details: Details<Requests, K>,
    { unwanted, report }: Task,
  ) =>
    runJob<Requests, K>(kernel, kind, details, {
      unwanted,
      onProgress: ({ stage, done }) => stage && report(stage, done),
    });

  /** `details` may be a function, to compute them from the state that earlier changes have left. */
  const change = <K extends ChangeKind>(
    text: string,
    kind: K,
    details: Details<Requests, K> | (() => Details<Requests, K>),
    column?: number,
  ) =>
    inTurn(
      text,
      async (task) =>
        take(
          (await job(kind, typeof details === "function" ? details() : details, task)) as ScreenView | null,
        ),
      column,
    );

  const upload = (files: File[], second: boolean) =>
    inTurn("Loading", async (task) => {
      if (files.length > 1) throw new Error(`That is ${files.length} files. Drop one at a time.`);
      const [file] = files;
      const megabytes = (bytes: number) => Math.round(bytes / 1e6);
      const number = await sendFile(kernel, file, task.unwanted, (sent) =>
        task.report(
          `Loading ${file.name}: ${megabytes(sent)} of ${megabytes(file.size)} MB`,
          sent / file.size,
        ),
      );
      if (number === null) return;
      task.report(`Reading ${file.name}`);
      take(await job("read", { upload: number, second }, task));
    });

  function refresh(): void {
    kernel.ask("state").then(take, (error: Error) => {
      failure.value = { text: error.message };
    });
  }
  // A change from this view brings its own state. This is for one from another view.
  const follow = () =>
    queue.then(() => (model.get("_revision") as number) > (state.value?.revision ?? -1) && refresh());
  listen(model, "change:_revision", follow, abort);
  listen(model, "change:_tree_revision", () => (treeRevision.value = model.get("_tree_revision")), abort);
  listen(model, "change:_choices_revision", keepChoices, abort);
  refresh();

  return { kernel, state, isKept, work, waiting, failure, treeRevision, inTurn, job, change, upload };
}

export type Screen = ReturnType<typeof createScreen>;

export const ScreenContext = createContext<Screen | null>(null);

export const useScreen = (): Screen => useContext(ScreenContext) as Screen;

export function useChoose() {
  const { change } = useScreen();
  return (details: OutcomeChange) => change("Counting the outcome", "outcome", { change: details });
}
