// The plots of cache size and refusals. The server sends one point for each step of time since it began.

import { byID, html, svg, update } from "./dom.js";
import { clock, count, number, period, shortNumber } from "./format.js";

// The room around a plot for its axes, in pixels.
const left = 46;
const right = 14;
const top = 8;
const bottom = 20;
// A young plot fills from the left, so that its first bars are not as wide as the panel.
const leastSteps = 30;

// roundUp returns the top of an axis: a round number whose half is whole.
function roundUp(most) {
  const power = 10 ** Math.floor(Math.log10(Math.max(most, 1)));
  return [1, 2, 3, 4, 6, 8, 10].map((n) => n * power).find((n) => n >= most && n % 2 === 0);
}

// Axes turns steps and values into pixels.
class Axes {
  constructor(element, plot, most) {
    this.plot = plot;
    this.width = element.clientWidth - left - right;
    this.height = element.clientHeight - top - bottom;
    this.steps = Math.max(leastSteps, plot.points.at(-1).step + 1);
    this.most = roundUp(most);
    this.stepWidth = this.width / this.steps;
  }

  x(step) {
    return left + step * this.stepWidth;
  }

  y(value) {
    return top + this.height * (1 - value / this.most);
  }

  time(step) {
    return clock(Date.parse(this.plot.start) + step * this.plot.step_seconds * 1000);
  }

  draw() {
    const level = (value) => [
      svg("line", { x1: left, x2: left + this.width, y1: this.y(value), y2: this.y(value) }),
      svg("text", { class: "end", x: left - 6, y: this.y(value) + 4 }, shortNumber(value)),
    ];
    const moment = (step, anchor) => svg("text", { class: anchor, x: this.x(step), y: this.y(0) + 15 }, this.time(step));
    return svg("g", { class: "axes" }, [0, this.most / 2, this.most].map(level), moment(0, "start"), moment(this.steps, "end"));
  }

  // tips returns an area for each point that tells its value to the pointer.
  tips(describe) {
    const tip = (p) => svg("rect", { x: this.x(p.step), y: top, width: this.stepWidth, height: this.height },
      svg("title", {}, `${this.time(p.step)}: ${describe(p)}`));
    return svg("g", { class: "tips" }, this.plot.points.map(tip));
  }
}

// runs splits the points where the daemon could not be read.
function runs(points) {
  const all = [];
  for (const point of points) {
    if (point.after_gap || all.length === 0) {
      all.push([]);
    }
    all.at(-1).push(point);
  }
  return all;
}

function drawSize(element, plot) {
  const axes = new Axes(element, plot, Math.max(...plot.points.map((p) => p.most)));
  const curve = (run) => {
    const from = axes.x(run[0].step);
    // The line passes through the extremes of each step, and so shows a short peak or dip.
    const corners = run.flatMap((p) => [p.least, p.most, p.entries].map((value) => `${axes.x(p.step + 1)} ${axes.y(value)}`));
    const outline = `M${from} ${axes.y(run[0].least)}L${corners.join("L")}`;
    return [svg("path", { class: "area", d: `${outline}V${axes.y(0)}H${from}Z` }), svg("path", { class: "curve", d: outline })];
  };
  const describe = (p) => (p.least === p.most ? count(p.most, "entry", "entries") : `${number(p.least)} to ${number(p.most)} entries`);
  return [axes.draw(), svg("g", {}, runs(plot.points).map(curve)), axes.tips(describe)];
}

function drawRefusals(element, plot) {
  const axes = new Axes(element, plot, Math.max(...plot.points.map((p) => p.refused)));
  const bar = (p) => {
    const height = Math.max(axes.y(0) - axes.y(p.refused), 2); // one refusal still shows beside a million
    return svg("rect", { class: "bar", x: axes.x(p.step), y: axes.y(0) - height, width: Math.max(axes.stepWidth - 1, 1), height });
  };
  const bars = plot.points.filter((p) => p.refused > 0).map(bar);
  return [axes.draw(), svg("g", {}, bars), axes.tips((p) => `${number(p.refused)} refused`)];
}

function showPanel(id, { figure, draw = () => [], caption }) {
  const panel = byID(id);
  const element = panel.querySelector("svg");
  update(panel.querySelector(".figures"), figure && html("span", {}, figure));
  update(element, draw(element));
  update(panel.querySelector(".caption"), caption);
}

function sizePanel(status, plot) {
  const limits = status.limits_reached.length > 0 && html("span", { class: "down" }, ` Limit reached: ${status.limits_reached.join(", ")}.`);
  return {
    figure: [html("b", {}, number(status.entries)), status.entries === 1 ? " entry" : " entries"],
    draw: (element) => drawSize(element, plot),
    caption: [`Local sources: ${number(status.local_entries)}.`, limits],
  };
}

function refusalsPanel(status, plot) {
  if (!status.counted_since) {
    return { caption: "You may not read the counters of this instance." };
  }
  const total = plot.points.reduce((sum, p) => sum + p.refused, 0);
  return {
    figure: [html("b", {}, number(total)), ` since ${clock(plot.start)}`],
    draw: (element) => drawRefusals(element, plot),
    caption: `Entries refused in each ${period(plot.step_seconds)}.`,
  };
}

export function showPlots({ instance, plot, refusal }) {
  const status = instance?.status;
  const absent = { caption: instance ? "You may not read the totals of this instance." : refusal || "Nothing to plot." };
  showPanel("cache-size", status ? sizePanel(status, plot) : absent);
  showPanel("refusals", status ? refusalsPanel(status, plot) : absent);
}
