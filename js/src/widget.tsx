/** The module that anywidget loads. */
import { start } from "./explorer/start";
import type { Requests } from "./generated/explorer";
import { connect } from "./host/kernel";
import { widgetModule } from "./host/model";

export default widgetModule((el, model, signal) => {
  const kernel = connect<Requests>(model, signal);
  start(el, { model, kernel, page: () => kernel.ask("page") }, signal);
});
