// Draws the whole page from the feed, and sounds the most urgent alarm.

import { drawBanners, problemsOf } from "./banners.js";
import { drawDetail } from "./detail/detail.js";
import { byId } from "./dom.js";
import { Feed } from "./feed.js";
import { Sound } from "./sound.js";
import { drawSummary } from "./summary.js";
import { highest, isGone, mostUrgentFirst } from "./urgency.js";
import { drawWard } from "./ward.js";

const BED_NAME = /^#([A-Za-z0-9][A-Za-z0-9._-]{0,63})$/;
const NO_READINGS = { suppression_ratio: null, edge_hz: null, qualities: [], paused_s: 0 };

const sound = new Sound();
const feed = new Feed(draw, () => ({
  bed: opened(),
  alerting: !document.hidden || !sound.blocked,
}));
let tiles = [];

/** The open bed is kept in the address, so that it survives a reload. */
function opened() {
  return location.hash.match(BED_NAME)?.[1] ?? null;
}

/** Without the server, only the record of alarms is still true. */
function part(name, bed) {
  return feed.live || name === "history" ? feed.view.get(`${name}/${bed}`) : undefined;
}

function outOfDate(tile) {
  return { ...tile, ...NO_READINGS, state: isGone(tile) ? tile.state : "waiting" };
}

function draw() {
  const known = [...feed.view].filter(([key]) => key.startsWith("tile/")).map(([, tile]) => tile);
  tiles = mostUrgentFirst(feed.live ? known : known.map(outOfDate));
  warn();
  drawDetail(
    tiles.find(({ bed }) => bed === opened()),
    part,
    feed.live,
  );
  drawWard(tiles, part, opened());
  byId("no-beds").hidden = tiles.length > 0 || !feed.live;
}

function warn() {
  const problems = problemsOf(feed);
  // Cut off from the beds, nobody can answer their alarms here. The banner sounds for them all.
  const cutOff = highest(problems) === "high";
  const alarms = [...problems, ...(cutOff ? [] : tiles.flatMap((tile) => tile.alarms))];
  sound.keep(highest(alarms.filter((alarm) => alarm.sounding)));
  drawBanners(problems, sound.blocked);
  drawSummary(tiles, problems);
}

function keepScreenOn() {
  navigator.wakeLock?.request().catch(() => {}); // refused in a background tab
}

new Worker(new URL("ticker.js", import.meta.url)).onmessage = () => {
  feed.tick();
  warn();
  byId("ward").classList.toggle("offbeat");
};

addEventListener("hashchange", () => {
  feed.report("opened");
  draw();
});
addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && !byId("question").open) location.hash = "";
});
addEventListener("visibilitychange", keepScreenOn);
byId("test-sound").onclick = () => sound.test();
keepScreenOn();
