/** The module that anywidget loads. */
import { start } from "./explorer/start";
import { connect } from "./host/kernel";
import { widgetModule } from "./host/model";

export default widgetModule((el, model, signal) => {
  const kernel = connect(model, signal);
  start(el, { model, kernel, page: () => kernel.ask("page") }, signal);
});
