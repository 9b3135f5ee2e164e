// A widget's state as its output saved it. It stands in for the kernel's model, and follows that too.

/** The kernel's model for a link: `ready` resolves once there is one, which may be never. */
export function meeting(link) {
  const meetings = (globalThis.certigcModels ??= {}); // each widget loads its own copy of this file
  if (!meetings[link]) {
    const made = (meetings[link] = {});
    made.ready = new Promise((resolve) => (made.arrive = resolve));
  }
  return meetings[link];
}

export class SavedModel {
  constructor(state) {
    this.state = state;
    this.events = new EventTarget();
    this.linked = meeting(state._link).ready.then((model) => this.follow(model));
  }

  follow(model) {
    this.model = model;
    const names = Object.keys(this.state);
    const update = () => {
      const changed = names.filter((name) => this.state[name] !== model.get(name));
      for (const name of changed) this.state[name] = model.get(name);
      for (const name of changed) this.events.dispatchEvent(new Event(`change:${name}`));
    };
    for (const name of names) model.on(`change:${name}`, update);
    update();
    return model;
  }

  get(name) {
    return this.state[name];
  }

  set(name, value) {
    this.state[name] = value;
    this.model?.set(name, value);
  }

  save_changes() {
    this.model?.save_changes();
  }

  send(message) {
    this.model?.send(message);
  }

  on(event, listener) {
    this.events.addEventListener(event, listener);
  }
}
