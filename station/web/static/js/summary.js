// The ward in one line: in the bar, and in the tab's title.

import { byId, el, paint, tag } from "./dom.js";
import { PRIORITIES, highest, isAlive } from "./urgency.js";
import { plural, when } from "./words.js";

export function drawSummary(tiles, problems) {
  const phrases = summarise(tiles, problems);
  paint(byId("summary"), phrases, () =>
    phrases.map(({ priority, text }) => (priority ? tag(priority, text) : el("span", text))),
  );
  paint(byId("clock"), when(Date.now(), true), (text) => text);
  const news = [...problems.map(({ title }) => title), ...phrases.map(({ text }) => text)];
  document.title = [...news, "Nurse station"].join(" · ");
}

function summarise(tiles, problems) {
  const count = (test) => tiles.filter(test).length;
  const counts = [
    ...PRIORITIES.map((p) => [count((tile) => highest(tile.alarms) === p), p, p]),
    [count((tile) => !isAlive(tile)), "not in contact"],
    [count((tile) => tile.state === "online" && !tile.qualities.length), "sending no data"],
  ];
  const troubles = counts
    .filter(([beds]) => beds)
    .map(([beds, words, priority]) => ({ priority, text: `${beds} ${words}` }));
  const calm = tiles.length && !troubles.length && !problems.length;
  return [{ text: plural(tiles.length, "bed") }, ...(calm ? [{ text: "No alarms" }] : troubles)];
}
