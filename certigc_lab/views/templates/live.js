// Starts the outputs that wait for this version of the player, which is unpacked once for a page.
async (version, code) => {
  const unpack = (packed) => {
    const bytes = new Blob([Uint8Array.from(atob(packed), (c) => c.charCodeAt(0))]);
    return new Response(bytes.stream().pipeThrough(new DecompressionStream("gzip"))).json();
  };
  const load = async () => {
    const { js, css } = await unpack(code);
    document.head.prepend(Object.assign(document.createElement("style"), { textContent: css }));
    return import(URL.createObjectURL(new Blob([js], { type: "text/javascript" })));
  };
  const hosts = document.querySelectorAll(`.cgc-live[data-waiting="${version}"]`);
  for (const host of hosts) delete host.dataset.waiting;
  const { revive } = await ((globalThis.certigcPlayers ??= {})[version] ??= load());
  for (const host of hosts) revive(host, await unpack(host.querySelector(":scope > .cgc-state").textContent));
}
