// Keeps something fresh with one request at a time, so a slow link builds no queue and answers keep their order.

/** The returned function loads and shows; asked while busy, it goes once more afterwards. */
export function latest(load) {
  let [busy, wanted] = [false, false];
  return async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    while (wanted) {
      wanted = false;
      await load().catch(console.warn); // the status poll tells the officer, and asks again
    }
    busy = false;
  };
}
