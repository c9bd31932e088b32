/** The part of anywidget's model that is used, so that a saved page can stand in for it. */
export interface Model {
  get(name: string): unknown;
  set(name: string, value: unknown): void;
  save_changes(): void;
  send(content: unknown): void;
  on(event: string, callback: (content?: unknown) => void): void;
  off(event: string, callback: (content?: unknown) => void): void;
}

export function listen(
  model: Model,
  event: string,
  callback: (content?: unknown) => void,
  signal: AbortSignal,
): void {
  model.on(event, callback);
  signal.addEventListener("abort", () => model.off(event, callback));
}

/** Traits with no kernel behind them. */
export function savedModel(traits: Record<string, unknown>): Model {
  const nothing = () => {};
  return {
    get: (name) => traits[name],
    set: (name, value) => {
      traits[name] = value;
    },
    save_changes: nothing,
    send: nothing,
    on: nothing,
    off: nothing,
  };
}

/** A module for anywidget. `show` makes one view, which lasts until its signal aborts. */
export function widgetModule(show: (el: HTMLElement, model: Model, signal: AbortSignal) => void) {
  return {
    render({ model, el, signal }: { model: Model; el: HTMLElement; signal?: AbortSignal }) {
      // Some hosts give no signal, and call the returned function instead.
      const view = new AbortController();
      signal?.addEventListener("abort", () => view.abort());
      show(el, model, view.signal);
      return () => view.abort();
    },
  };
}
