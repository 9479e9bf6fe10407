// Turns the sweeps into a Markdown table and a plot. A sample is the cost of a task, in µs, at each size.

import {median} from '../measures.js';
import {COLOURS, markdown, number, svg, verdict} from './report.js';
import {NAMES, SWEEP_TARGETS} from './rows.js';

function bytes(size) {
    const [unit, name] = [[1e6, 'MB'], [1e3, 'kB'], [1, 'B']].find(([least]) => size >= least);
    return `${Number((size / unit).toPrecision(2))} ${name}`;
}

/** The median of the rounds at each size. */
const curve = samples => samples[0].map((_, step) => median(samples.map(costs => costs[step])));

/** At each size, the rounds' median of one contender's cost over another's. */
const ratios = (samples, others) => curve(samples.map((costs, round) => costs.map((cost, step) => cost / others[round][step])));

/** The same for a cost over that of half the size. It is 0 where half the size was not measured. */
function doublings(samples, sizes) {
    return ratios(samples, samples.map(costs => sizes.map(size => costs[sizes.indexOf(size / 2)] ?? Infinity)));
}

function line({title, samples, sizes}, hasOther) {
    if (!samples.ours || !samples.piscina || !samples.bare)
        return [title, '**failed**'];

    const at = (values, value) => value > 0 ? `${number(value)} × at ${bytes(sizes[values.indexOf(value)])}` : '';
    const highest = values => at(values, Math.max(...values));
    const judged = (values, target) => highest(values) ? [highest(values), verdict(target, Math.max(...values))] : ['', ''];
    const speeds = ratios(samples.piscina, samples.ours);
    const cells = [
        title, at(speeds, Math.min(...speeds)), highest(speeds), `${speeds.filter(speed => speed >= 1).length} of ${speeds.length}`,
        ...judged(ratios(samples.ours, samples.bare), SWEEP_TARGETS.bare),
        ...judged(doublings(samples.ours, sizes), SWEEP_TARGETS.doubling),
    ];
    return hasOther ? [...cells, samples.other ? highest(doublings(samples.other, sizes)) : '**failed**'] : cells;
}

export function sweepTable(results) {
    const hasOther = results.some(({samples}) => 'other' in samples);
    const head = [
        'Sweep', 'Lowest speed against Piscina', 'Highest', 'Sizes ahead', 'Worst time against bare GJS', 'Target', 'Worst cost of doubling', 'Target',
    ];
    return markdown(hasOther ? [...head, `Worst doubling of the ${NAMES.other}`] : head, results.map(row => line(row, hasOther)));
}

/** Every cost, for finding where a curve bends. */
export function sweepPoints(results) {
    const columns = results.flatMap(({key, samples}) => Object.entries(samples).filter(([, rounds]) => rounds)
        .map(([name, rounds]) => [`${key}, ${NAMES[name]}`, curve(rounds)]));
    return markdown(['µs a task', ...columns.map(([title]) => title)],
        results[0].sizes.map((size, step) => [bytes(size), ...columns.map(([, costs]) => number(costs[step]))]));
}

const PANEL = {width: 380, height: 230, left: 62, top: 30, plotWidth: 295, plotHeight: 170};
const LEGEND_HEIGHT = 56;
const TIMES = ['1 µs', '10 µs', '100 µs', '1 ms', '10 ms', '100 ms', '1 s'];

const xOf = size => (PANEL.left + PANEL.plotWidth * Math.log10(size / 10) / 6).toFixed(1);
const yOf = cost => (PANEL.top + PANEL.plotHeight * (1 - Math.log10(cost) / 6)).toFixed(1);

function grid() {
    return TIMES.flatMap((time, power) => {
        const x = xOf(10 * 10 ** power), y = yOf(10 ** power);
        return [
            `<path d="M${PANEL.left} ${y}h${PANEL.plotWidth}M${x} ${PANEL.top}v${PANEL.plotHeight}" stroke="#deddda"/>`,
            `<text x="${PANEL.left - 6}" y="${y}" dy="4" text-anchor="end" font-size="11">${time}</text>`,
            `<text x="${x}" y="${PANEL.top + PANEL.plotHeight + 16}" text-anchor="middle" font-size="11">${bytes(10 * 10 ** power)}</text>`,
        ];
    });
}

function panel({title, samples, sizes}, index) {
    const lines = Object.entries(samples).filter(([, rounds]) => rounds).reverse().map(([name, rounds]) => {
        const points = curve(rounds).map((cost, step) => `${xOf(sizes[step])},${yOf(cost)}`);
        return `<polyline points="${points.join(' ')}" fill="none" stroke="${COLOURS[name]}" stroke-width="2"/>`;
    });
    return [
        `<g transform="translate(${index % 2 * PANEL.width} ${LEGEND_HEIGHT + (index >> 1) * PANEL.height})">`,
        `<text x="${PANEL.left}" y="20" font-weight="bold">${title}</text>`, ...grid(), ...lines, '</g>',
    ];
}

/** A panel for each sweep, all on the same logarithmic axes. */
export function sweepPlot(results) {
    const legend = Object.keys(results[0].samples).flatMap((name, index) => [
        `<rect x="${PANEL.left + 130 * index}" y="40" width="22" height="3" fill="${COLOURS[name]}"/>`,
        `<text x="${PANEL.left + 130 * index + 28}" y="46">${NAMES[name]}</text>`,
    ]);
    return svg(2 * PANEL.width, LEGEND_HEIGHT + Math.ceil(results.length / 2) * PANEL.height + 6, [
        `<text x="${PANEL.left}" y="24" font-weight="bold">Time for each task against its size, on two workers (lower is better)</text>`,
        ...legend, ...results.flatMap(panel),
    ]);
}
