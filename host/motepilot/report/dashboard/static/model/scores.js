// How the models do on readings that they have not seen.

import { $, fill, html } from "../dom.js";
import { amount, channelName, number, percent } from "../format.js";

const HEAD = ["Test", "Error", "Error of a plain guess", "In the 90 % range"];

const rows = { field: [], links: [] };

export function showFieldScores({ channel, scores }) {
  const row = (where, error, byMean, coverage) => [
    `${channelName(channel)} ${where}`,
    amount(error, channel),
    `${amount(byMean, channel)} by the mean`,
    percent(coverage),
  ];
  rows.field = [
    row("at later times, from a quarter of the motes", scores.rmse, scores.mean_rmse, scores.coverage),
    row("at sites left out", scores.new_site_rmse, scores.new_site_mean_rmse, scores.new_site_coverage),
  ];
  draw();
}

export function showLinkScores({ rmse, distance_rmse: byDistance, coverage }) {
  const simple = `${number(byDistance)} by distance`;
  rows.links = [["Share of packets that arrive, at sites left out", number(rmse), simple, percent(coverage)]];
  draw();
}

function draw() {
  const row = ([test, ...cells]) =>
    html("tr", {}, html("th", { scope: "row" }, test), cells.map((cell) => html("td", {}, cell)));
  fill(
    $("#scores table"),
    html("thead", {}, html("tr", {}, HEAD.map((name) => html("th", {}, name)))),
    html("tbody", {}, [...rows.field, ...rows.links].map(row)),
  );
}
