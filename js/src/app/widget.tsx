/** The module that anywidget loads for `gv.start`. */
import { widgetModule } from "../host/model";
import { mount } from "../host/mount";
import { Start } from "./Start";
import { createScreen, ScreenContext } from "./state";

export default widgetModule((el, model, signal) => {
  const screen = (
    <ScreenContext.Provider value={createScreen(model, signal)}>
      <Start />
    </ScreenContext.Provider>
  );
  mount(el, screen, signal);
});
