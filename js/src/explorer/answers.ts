/** Answers about the whole set, asked for one at a time once the views are up. `explorer/answers.py` gives them. */
import { computed, effect, type ReadonlySignal, signal } from "@preact/signals";
import type { Requests, SetAnswers } from "../generated/explorer";
import { type Progress, runJob } from "../host/jobs";
import type { Kernel } from "../host/kernel";

export type Topic = Requests["answer"]["details"]["topic"];

/** What the user has just asked for comes before what nobody has. The columns of a wide set can take minutes. */
const TOPICS: Topic[] = ["gaps", "shortlist", "contested", "advice", "columns"];

const [REST_MS, RETRY_MS, TRIES] = [250, 500, 3];

export const isDue = (answers: SetAnswers, topic: Topic, by: string | null): boolean =>
  topic === "gaps" ? by !== null && answers.by !== by : answers[topic] === undefined;

interface Asking {
  kernel: Kernel<Requests>;
  answers: ReadonlySignal<SetAnswers>;
  by: ReadonlySignal<string | null>;
  /** A solve is under way, and the answers would be of the set that it replaces. */
  solving: ReadonlySignal<boolean>;
}

export function askInTurn({ kernel, answers, by, solving }: Asking, abort: AbortSignal) {
  /** The version of the set for which the user called the work off, or it failed. */
  const stoppedAt = signal<{ version?: number; reason: string } | null>(null);
  const stopped = computed(() =>
    stoppedAt.value?.version === answers.value.version ? stoppedAt.value : null,
  );
  const stop = (reason: string) => {
    stoppedAt.value = { version: answers.peek().version, reason };
  };
  const progress = signal<Progress | null>(null);
  const onProgress = (state: Progress) => {
    progress.value = state;
  };
  const question = computed(() => {
    const { version, partial } = answers.value;
    const topic = TOPICS.find((each) => isDue(answers.value, each, by.value));
    if (solving.value || stopped.value) return null;
    if (partial) return JSON.stringify(["unlisted", { version }]);
    return topic
      ? JSON.stringify(["answer", { version, topic, by: topic === "gaps" ? by.value : null }])
      : null;
  });

  async function ask(asked: string, unwanted: () => boolean): Promise<void> {
    const [kind, details]: ["unlisted" | "answer", Requests["answer"]["details"]] = JSON.parse(asked);
    for (let tries = 1; !unwanted(); tries++) {
      try {
        await runJob(kernel, kind, details, { lane: "answerer", unwanted, onProgress, restMs: REST_MS });
        return;
      } catch (failure) {
        // Another view of the widget may have taken the job over, or called it off.
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
        if (tries === TRIES && !unwanted()) stop((failure as Error).message);
      }
    }
  }

  const dispose = effect(() => {
    const asked = question.value;
    if (asked === null) return;
    let over = false;
    // After the first drawing, so that the explorer opens first.
    setTimeout(ask, 0, asked, () => over);
    return () => {
      over = true;
      progress.value = null;
    };
  });
  abort.addEventListener("abort", dispose);

  return {
    stopped,
    /** Of the question that Python is on, once it has taken more than a moment. */
    progress,
    cancel: () => stop("It was cancelled."),
    resume() {
      stoppedAt.value = null;
    },
  };
}
