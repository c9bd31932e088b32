/** The module that anywidget loads for `gv.draw` and `gv.sandbox`. */
import { widgetModule } from "../host/model";
import { mount } from "../host/mount";
import { Drawing } from "./Drawing";
import { Sandbox } from "./Sandbox";

export default widgetModule((el, model, signal) =>
  mount(el, model.get("_moves") ? <Sandbox model={model} /> : <Drawing model={model} />, signal),
);
