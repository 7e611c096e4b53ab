// What report/html_data.c writes into the page. Texts are already free of control characters.

interface Frame {
    name: string | null;
    place: string;
    line: number;
    inlined: boolean;
    source: { first: number; lines: string[] } | null;
}

interface Passage {
    heading: string;
    /** Indexes into the report's frames, innermost first. */
    stack: number[];
    /** The place in the stack whose source is shown first. */
    telling: number;
}

interface Finding {
    kind: string;
    meaning: string;
    id: string;
    fails: boolean;
    known: boolean;
    place: string | null;
    summary: string;
    frequency: string;
    suppression: string;
    events: Passage[];
    origins: Passage[];
    notes: string[];
    threads: string[];
    timeline: number | null;
}

interface Steps {
    from: number;
    to: number;
}

interface Span extends Steps {
    kind: "lock" | "section" | "claim";
    name: string;
    depth: number;
    count: number;
}

interface Lane extends Steps {
    thread: string;
    fork: { lane: number; step: number } | null;
    join: { lane: number; step: number } | null;
    escapedFrom: string | null;
    escaped: number;
    spans: Span[];
}

interface Mark extends Steps {
    finding: number;
    event: number;
    lane: number;
}

interface Timeline {
    trace: string;
    steps: number;
    omitted: number;
    lanes: Lane[];
    marks: Mark[];
}

interface ReportData {
    tally: string;
    verdict: string;
    problems: string[];
    warnings: string[];
    unused: string[];
    findings: Finding[];
    frames: Frame[];
    timelines: Timeline[];
}
