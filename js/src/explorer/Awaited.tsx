import { LinkButton, ProgressBar } from "../views/controls";
import { isDue, type Topic } from "./answers";
import { MessageText } from "./Message";
import { useStore } from "./store";

/** How far Python is with the whole set, and a way to stop it or to start it again. */
export function Asking() {
  const { asking } = useStore();
  if (!asking) return null;
  if (asking.stopped.value) return <LinkButton onClick={asking.resume}>Try again</LinkButton>;
  return (
    <>
      {asking.progress.value && (
        <ProgressBar label="Working on the whole set" progress={asking.progress.value} />
      )}{" "}
      <LinkButton onClick={asking.cancel}>Stop</LinkButton>
    </>
  );
}

/** Why an answer about the whole set is not here, or not all here. Nothing if it is. */
export function Awaited({ topic, what }: { topic: Topic; what: string }) {
  const { answers, view, asking } = useStore();
  if (!isDue(answers.value, topic, view.value.by)) {
    const lack = answers.value.lacks?.[topic];
    return lack ? (
      <p class="gt-hint" data-lacks={topic}>
        <MessageText notice={lack} />
      </p>
    ) : null;
  }
  return (
    <p class="gt-hint" data-awaited={topic}>
      {!asking
        ? `It takes Python to work out ${what}.`
        : asking.stopped.value
          ? `Python has not worked out ${what}. ${asking.stopped.value.reason}`
          : `Working out ${what}…`}{" "}
      <Asking />
    </p>
  );
}
