/* exported TimelineChart */
"use strict";

const GUTTER = 72;
const MARGIN = 18;
const ROW = 15;
const LANE_PADDING = 30;
const LETTER_WIDTH = 7;
const MARK_RADIUS = 8;
const FEWEST_STEPS = 8;
const STEPS_AROUND_FINDING = 24;

/** Draws the visible steps of a timeline, with at most one span to a pixel. */
class TimelineChart {
    /**
     * @param {Element} svg
     * @param {Element} caption
     */
    constructor(svg, caption) {
        this.svg = svg;
        this.caption = caption;
        /** @type {Timeline} */
        this.timeline = { trace: "", steps: 1, omitted: 0, lanes: [], marks: [] };
        /** @type {Mark[]} */
        this.marks = [];
        /** @type {Finding | undefined} */
        this.finding = undefined;
        this.from = 0;
        this.length = 1;
        this.width = 1;
        /** @type {number[]} The height at which each thread's line runs. */
        this.levels = [];
    }

    /**
     * @param {Timeline} timeline
     * @param {Finding | undefined} finding
     * @param {Mark[]} marks
     */
    show(timeline, finding, marks) {
        this.timeline = timeline;
        this.finding = finding;
        this.marks = marks;
        this.showFinding();
    }

    showAll() {
        this.view(0, this.timeline.steps);
    }

    showFinding() {
        if (this.marks.length === 0) {
            this.showAll();
            return;
        }
        const from = Math.min(...this.marks.map((mark) => mark.from));
        const to = Math.max(...this.marks.map((mark) => mark.to));
        const around = Math.max(STEPS_AROUND_FINDING, (to - from) / 4);
        this.view(from - around, to - from + 2 * around);
    }

    /**
     * @param {number} factor Below 1 zooms in.
     * @param {number} pivot The part of the width that stays in place.
     */
    zoom(factor, pivot = 0.5) {
        const length = Math.max(FEWEST_STEPS, this.length * factor);
        this.view(this.from + (this.length - length) * pivot, length);
    }

    /** @param {number} widths */
    pan(widths) {
        this.view(this.from + this.length * widths, this.length);
    }

    /**
     * @param {number} from
     * @param {number} length
     */
    view(from, length) {
        this.length = Math.min(length, this.timeline.steps);
        this.from = Math.max(0, Math.min(from, this.timeline.steps - this.length));
        this.draw();
    }

    /**
     * Far-off steps are held just outside the chart, where coordinates stay exact.
     * @param {number} step
     */
    x(step) {
        const part = Math.max(-1, Math.min(2, (step - this.from) / this.length));
        return GUTTER + MARGIN + part * (this.width - GUTTER - 2 * MARGIN);
    }

    /**
     * @param {string} tag
     * @param {Record<string, string | number>} attributes
     * @param {string} text The content of a text, and the tooltip of anything else.
     */
    add(tag, attributes, text = "") {
        const shape = document.createElementNS(this.svg.namespaceURI, tag);
        for (const [name, value] of Object.entries(attributes)) {
            shape.setAttribute(name, String(value));
        }
        if (tag === "text") {
            shape.textContent = text;
        } else if (text) {
            shape.appendChild(document.createElementNS(shape.namespaceURI, "title")).append(text);
        }
        this.svg.append(shape);
    }

    /**
     * @param {string} text
     * @param {number} room In pixels.
     * @param {Record<string, string | number>} attributes
     */
    label(text, room, attributes) {
        const letters = Math.floor(room / LETTER_WIDTH);
        if (text.length <= letters || letters > 3) {
            const cut = text.length <= letters ? text : `${text.slice(0, letters - 1)}\u2026`;
            this.add("text", attributes, cut);
        }
    }

    /**
     * @param {string} style
     * @param {Steps} steps
     * @param {number} y
     * @param {string} tooltip
     */
    line(style, { from, to }, y, tooltip) {
        this.add("line", { class: style, x1: this.x(from), x2: this.x(to), y1: y, y2: y }, tooltip);
    }

    /**
     * @param {Lane} lane
     * @param {number} y
     */
    drawSpans(lane, y) {
        /** @type {number[]} By depth, the pixel up to which spans have been drawn. */
        const reached = [];
        for (const span of lane.spans) {
            const left = Math.max(this.x(span.from), GUTTER);
            const right = Math.min(this.x(span.to), this.width);
            if (right < left || right < (reached[span.depth] || 0) + 1) {
                continue;
            }
            reached[span.depth] = right;
            const top = y + 5 + span.depth * ROW;
            const width = Math.max(1, right - left);
            const name = span.count > 1 ? `${span.name} and ${span.count - 1} more` : span.name;
            const box = { class: span.kind, x: left, y: top, width, height: ROW - 1, rx: 2 };
            this.add("rect", box, `${span.kind} ${name}`);
            this.label(name, width - 4, { x: left + 3, y: top + ROW - 4 });
        }
    }

    /**
     * @param {Lane} lane
     * @param {number} y
     */
    drawLane(lane, y) {
        this.line("life", lane, y, lane.thread);
        if (lane.escapedFrom !== null) {
            const tooltip = `${lane.thread} escaped from section ${lane.escapedFrom}`;
            this.line("escape", { from: lane.escaped, to: lane.to }, y, tooltip);
        }
        if (lane.fork) {
            const d = `M${this.x(lane.fork.step)} ${this.levels[lane.fork.lane]}V${y}`;
            const tooltip = `${this.timeline.lanes[lane.fork.lane].thread} forks ${lane.thread}`;
            this.add("path", { class: "edge", d: `${d}H${this.x(lane.from)}` }, tooltip);
        }
        if (lane.join) {
            const d = `M${this.x(lane.join.step)} ${this.levels[lane.join.lane]}V${y}`;
            const tooltip = `${this.timeline.lanes[lane.join.lane].thread} joins ${lane.thread}`;
            this.add("path", { class: "edge", d: `${d}H${this.x(lane.to)}` }, tooltip);
        }
        this.drawSpans(lane, y);
    }

    /** @param {Finding} finding */
    drawMarks(finding) {
        const points = this.marks.map((mark) => [this.x(mark.from), this.levels[mark.lane]]);
        if (points.length === 2) {
            const [[x1, y1], [x2, y2]] = points;
            this.add("line", { class: "conflict", x1, y1, x2, y2 });
        }
        this.marks.forEach((mark, index) => {
            const [x, y] = points[index];
            const heading = finding.events[mark.event].heading;
            if (mark.to > mark.from) {
                const bar = { class: "mark", x, y: y - 2, width: this.x(mark.to) - x, height: 4 };
                this.add("rect", bar, `${heading}, somewhere in this range`);
            }
            this.add("circle", { class: "mark", cx: x, cy: y, r: MARK_RADIUS }, heading);
            this.add("text", { class: "mark-letter", x, y: y + 4 }, heading[0].toUpperCase());
        });
    }

    draw() {
        const { lanes, steps, omitted, trace } = this.timeline;
        let height = 0;
        this.levels = lanes.map((lane) => {
            const level = height + LANE_PADDING / 2;
            const rows = lane.spans.reduce((most, span) => Math.max(most, span.depth + 1), 0);
            height += LANE_PADDING + rows * ROW;
            return level;
        });
        this.svg.replaceChildren();
        this.svg.setAttribute("height", String(height));
        this.width = this.svg.clientWidth;
        lanes.forEach((lane, index) => this.drawLane(lane, this.levels[index]));
        if (this.finding) {
            this.drawMarks(this.finding);
        }
        this.add("rect", { class: "gutter", width: GUTTER, height });
        lanes.forEach((lane, index) => {
            const isInvolved = this.finding && this.finding.threads.includes(lane.thread);
            const place = { class: isInvolved ? "involved" : "", x: 10, y: this.levels[index] + 4 };
            this.label(lane.thread, GUTTER - 10, place);
        });
        const shown = `${Math.round(this.from)} to ${Math.round(this.from + this.length)}`;
        const others = omitted > 0 ? `, without ${omitted} other threads` : "";
        const name = trace.split("/").pop();
        this.caption.textContent = `steps ${shown} of ${steps} in ${name}${others}`;
    }
}
