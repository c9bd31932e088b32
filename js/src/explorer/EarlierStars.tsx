/** Starred trees that an edit took out of the set. They stay beside the current tree, one click from a comparison. */
import { useStore } from "./store";

export function EarlierStars() {
  const { earlier, savedMarks, setView } = useStore();
  if (!earlier.value.length) return null;
  return (
    <span class="gt-earlier">
      {earlier.value.map(({ key, title }) => (
        <button
          key={key}
          type="button"
          class="gt-chip"
          title={["Compare it with the current tree", savedMarks.value[key]?.note].filter(Boolean).join(": ")}
          onClick={() => setView({ tab: "gallery", compared: key })}
        >
          <span aria-hidden="true">★</span> {title}
        </button>
      ))}
    </span>
  );
}
