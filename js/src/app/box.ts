/** The module that marimo loads for `gv.start`: a column of widgets. See `app/marimo_box.py`. */
import { listen, type Model } from "../host/model";

interface View {
  model: Model;
  el: HTMLElement;
  signal: AbortSignal;
  host?: {
    getWidget(reference: string): Promise<{ render(view: Pick<View, "el" | "signal">): Promise<void> }>;
  };
}

function render({ model, el, signal, host }: View): void {
  if (!host) {
    el.textContent = "gv.start needs a newer marimo. Upgrade it, or run gravitree-viz --app.";
    return;
  }
  const shown = new Map<string, AbortController>();

  /** A child that stays keeps its view, and a new one comes last. */
  const arrange = () => {
    const children = model.get("children") as string[];
    for (const [child, view] of shown) if (!children.includes(child)) view.abort();
    for (const child of children.filter((each) => !shown.has(each))) {
      const [view, place] = [new AbortController(), el.appendChild(document.createElement("div"))];
      shown.set(child, view);
      view.signal.addEventListener("abort", () => {
        shown.delete(child);
        place.remove();
      });
      host
        .getWidget(child.replace("IPY_MODEL_", "anywidget:"))
        .then((widget) => widget.render({ el: place, signal: view.signal }));
    }
  };

  function acknowledge(): void {
    model.set("_seen_count", model.get("_change_count"));
    model.save_changes();
  }

  listen(model, "change:children", arrange, signal);
  listen(model, "change:_change_count", acknowledge, signal);
  signal.addEventListener("abort", () => {
    for (const view of shown.values()) view.abort();
  });
  arrange();
}

export default { render };
