/* global TimelineChart */
"use strict";

const MOST_LISTED = 500;
const ZOOM = 2;
const PAN = 0.25;

/** @param {string} id */
function byId(id) {
    return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Strings become text nodes, never markup.
 * @param {string} tag
 * @param {string} style
 * @param {(Node | string)[]} children
 */
function element(tag, style, ...children) {
    const made = document.createElement(tag);
    made.className = style;
    made.append(...children);
    return made;
}

/** @type {ReportData} */
const report = JSON.parse(byId("data").textContent || "");
const filter = /** @type {HTMLInputElement} */ (byId("filter"));
const kindFilter = /** @type {HTMLSelectElement} */ (byId("kind"));
const chart = new TimelineChart(byId("chart"), byId("window"));

/** @type {number[]} The findings that pass the filter. */
let passing = [];
let chosen = -1;

/**
 * @param {Finding} finding
 * @param {string} place
 */
function titleOf(finding, place) {
    const kind = element("span", finding.fails ? "kind fails" : "kind", finding.kind);
    kind.title = finding.meaning;
    const known = element("span", "faint", finding.known ? " in the baseline" : "");
    return element("p", "", kind, element("span", "place", place), known);
}

/** @param {Frame} frame */
function sourceLines(frame) {
    const { first, lines } = frame.source || { first: 0, lines: [] };
    return lines.map((text, index) => {
        const line = element("div", first + index === frame.line ? "culprit" : "", text);
        line.dataset.line = String(first + index);
        return line;
    });
}

/**
 * A stack whose frames each show their source when pressed.
 * @param {Passage} passage
 * @param {boolean} isOpen
 */
function passageView(passage, isOpen) {
    const source = element("div", "source");
    const buttons = passage.stack.map((number, depth) => {
        const frame = report.frames[number];
        const place = element("span", "faint", frame.place, frame.inlined ? " (inlined)" : "");
        const button = element("button", "", `#${depth} `, frame.name || "", " ", place);
        button.onclick = () => {
            buttons.forEach((other) => other.setAttribute("aria-pressed", `${other === button}`));
            source.replaceChildren(...sourceLines(frame));
        };
        return button;
    });
    if (isOpen && buttons.length > 0) {
        buttons[passage.telling].click();
    }
    const stack = element("ol", "stack", ...buttons.map((button) => element("li", "", button)));
    return element("section", "passage", element("h3", "", passage.heading), source, stack);
}

/** @param {Finding} finding */
function showFinding(finding) {
    const suppression = element("code", "", finding.suppression);
    byId("finding").replaceChildren(
        titleOf(finding, finding.place || ""),
        element("h2", "", finding.summary),
        element("p", "faint", `${finding.frequency}; suppress it with `, suppression),
        element("div", "columns", ...finding.events.map((event) => passageView(event, true))),
        ...finding.notes.map((note) => element("p", "note", note))
    );
    byId("origins").className = "columns";
    byId("origins").replaceChildren(...finding.origins.map((origin) => passageView(origin, false)));
}

function showTimeline() {
    const finding = report.findings[chosen];
    const number = finding ? finding.timeline : 0;
    const timeline = number !== null ? report.timelines[number] : undefined;
    byId("timeline").hidden = !timeline;
    if (timeline) {
        chart.show(timeline, finding, timeline.marks.filter((mark) => mark.finding === chosen));
    }
}

/** Lists the page of findings that holds the chosen one. */
function showList() {
    const start = Math.floor(Math.max(0, passing.indexOf(chosen)) / MOST_LISTED) * MOST_LISTED;
    const items = passing.slice(start, start + MOST_LISTED).map((index) => {
        const finding = report.findings[index];
        const shortPlace = (finding.place || "").replace(/.*\//, "");
        const item = element("li", "", titleOf(finding, shortPlace), finding.summary);
        item.id = `finding-${index}`;
        item.setAttribute("role", "option");
        item.setAttribute("aria-selected", String(index === chosen));
        item.onclick = () => choose(index);
        return item;
    });
    byId("findings").replaceChildren(...items);
    byId("findings").setAttribute("aria-activedescendant", chosen < 0 ? "" : `finding-${chosen}`);
    byId("count").textContent = `${passing.length} of ${report.findings.length}`;
    if (passing.length > MOST_LISTED) {
        const next = element("button", "", "Next page");
        next.onclick = () => choose(passing[start + MOST_LISTED] || passing[0]);
        byId("count").append(`, listed from ${start + 1} `, next);
    }
}

/** @param {number} index Of a finding that passes the filter, or -1. */
function choose(index) {
    chosen = index;
    showList();
    if (index >= 0) {
        showFinding(report.findings[index]);
        byId(`finding-${index}`).scrollIntoView({ block: "nearest" });
        history.replaceState(null, "", `#${report.findings[index].id}`);
    } else {
        const words = report.findings.length > 0 ? "no finding fits the filter" : report.tally;
        byId("finding").replaceChildren(element("h2", "", words));
        byId("origins").replaceChildren();
    }
    showTimeline();
}

/** @param {number} distance */
function move(distance) {
    const place = Math.max(0, Math.min(passing.length - 1, passing.indexOf(chosen) + distance));
    choose(passing.length > 0 ? passing[place] : -1);
}

/** @param {Finding} finding */
function searchedText(finding) {
    const words = [finding.kind, finding.id, finding.summary, ...finding.notes];
    for (const passage of finding.events) {
        words.push(passage.heading);
        for (const number of passage.stack) {
            words.push(report.frames[number].name || "", report.frames[number].place);
        }
    }
    return words.join(" ").toLowerCase();
}

function applyFilter() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    passing = [...report.findings.keys()].filter((index) => {
        const finding = report.findings[index];
        const text = words.length > 0 ? searchedText(finding) : "";
        const isOfKind = !kindFilter.value || kindFilter.value === finding.kind;
        return isOfKind && words.every((word) => text.includes(word));
    });
    move(0);
}

/** @param {KeyboardEvent} event */
function actionFor(event) {
    const down = () => move(1);
    const up = () => move(-1);
    /** @type {Record<string, () => void>} */
    const anywhere = {
        "j": down,
        "k": up,
        "/": () => filter.focus(),
        "+": () => chart.zoom(1 / ZOOM),
        "=": () => chart.zoom(1 / ZOOM),
        "-": () => chart.zoom(ZOOM),
        "0": () => chart.showAll(),
        "f": () => chart.showFinding(),
    };
    /** @type {Record<string, Record<string, () => void>>} */
    const byTarget = {
        filter: { ArrowDown: down, ArrowUp: up, Enter: () => byId("findings").focus() },
        kind: {},
        chart: { ...anywhere, ArrowLeft: () => chart.pan(-PAN), ArrowRight: () => chart.pan(PAN) },
        findings: {
            ...anywhere,
            ArrowDown: down,
            ArrowUp: up,
            Home: () => move(-Infinity),
            End: () => move(Infinity),
        },
    };
    return (byTarget[/** @type {Element} */ (event.target).id] || anywhere)[event.key];
}

function listen() {
    filter.oninput = kindFilter.onchange = applyFilter;
    document.onkeydown = (event) => {
        const action = event.ctrlKey || event.metaKey || event.altKey ? null : actionFor(event);
        if (action) {
            event.preventDefault();
            action();
        }
    };
    byId("theme").onclick = () => document.documentElement.classList.toggle("dark");
    byId("zoom-in").onclick = () => chart.zoom(1 / ZOOM);
    byId("zoom-out").onclick = () => chart.zoom(ZOOM);
    byId("zoom-finding").onclick = () => chart.showFinding();
    byId("zoom-all").onclick = () => chart.showAll();
    byId("chart").onpointermove = (event) => {
        if (event.buttons === 1) {
            chart.pan(-event.movementX / chart.width);
        }
    };
    byId("chart").onwheel = (event) => {
        if (event.ctrlKey) {
            event.preventDefault();
            chart.zoom(ZOOM ** (Math.sign(event.deltaY) / 2), event.offsetX / chart.width);
        }
    };
    window.onresize = () => chart.draw();
}

function showOverview() {
    document.title = `tracehook: ${report.tally}`;
    byId("tally").textContent = report.tally;
    byId("verdict").textContent = report.verdict;
    for (const problem of report.problems) {
        byId("remarks").append(element("p", "", "incomplete: ", problem));
    }
    const lesser = [
        ...report.warnings.map((text) => `warning: ${text}`),
        ...report.unused.map((text) => `unused suppression: ${text}`),
    ];
    if (lesser.length > 0) {
        const { warnings, unused } = report;
        const label = `Warnings: ${warnings.length}, unused suppressions: ${unused.length}`;
        const details = element("details", "note", element("summary", "", label));
        lesser.forEach((text) => details.append(element("div", "", text)));
        byId("remarks").append(details);
    }
    const kinds = new Set(report.findings.map((finding) => finding.kind));
    kinds.forEach((kind) => kindFilter.add(new Option(kind)));
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches;
document.documentElement.classList.toggle("dark", prefersDark);
showOverview();
listen();
chosen = report.findings.findIndex((finding) => `#${finding.id}` === location.hash);
applyFilter();
