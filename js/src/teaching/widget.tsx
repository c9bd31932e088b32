/** The module that anywidget loads for `gv.draw` and `gv.sandbox`. */
import type { Model } from "../host/model";
import { mount } from "../host/mount";
import { Drawing } from "./Drawing";
import { Sandbox } from "./Sandbox";

export default {
  render({ model, el, signal }: { model: Model; el: HTMLElement; signal?: AbortSignal }) {
    const view = new AbortController();
    signal?.addEventListener("abort", () => view.abort());
    mount(el, model.get("_moves") ? <Sandbox model={model} /> : <Drawing model={model} />, view.signal);
    return () => view.abort();
  },
};
