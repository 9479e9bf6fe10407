// Turns the sweeps into a Markdown table and a plot. A sample is the cost of a task, in µs, at each size.

import {median} from '../measures.js';
import {SWEEP_SIZES} from '../sizes.js';
import {COLOURS, markdown, number, svg, verdict} from './report.js';
import {NAMES} from './rows.js';

function bytes(size) {
    const [unit, name] = [[1e6, 'MB'], [1e3, 'kB'], [1, 'B']].find(([least]) => size >= least);
    return `${Number((size / unit).toPrecision(2))} ${name}`;
}

/** The median of the rounds at each size. */
const curve = samples => SWEEP_SIZES.map((_, step) => median(samples.map(costs => costs[step])));

/** The rounds' median of one cost over another. */
const ratios = (samples, ratioOf) => SWEEP_SIZES.map((_, step) => median(samples.map((costs, round) => ratioOf(costs, step, round))));

const doublings = samples => ratios(samples, (costs, step) => step === 0 ? 0 : costs[step] / costs[step - 1]);
const at = (values, value) => `${number(value)} × at ${bytes(SWEEP_SIZES[values.indexOf(value)])}`;
const highest = values => at(values, Math.max(...values));

function line({title, samples, atMost}, hasOther) {
    if (!samples.ours || !samples.piscina)
        return [title, '**failed**'];
    const speeds = ratios(samples.ours, (costs, step, round) => samples.piscina[round][step] / costs[step]);
    const steps = doublings(samples.ours);
    const cells = [
        title, at(speeds, Math.min(...speeds)), highest(speeds), `${speeds.filter(speed => speed >= 1).length} of ${speeds.length}`,
        highest(steps), verdict({atMost}, Math.max(...steps)),
    ];
    return hasOther ? [...cells, samples.other ? highest(doublings(samples.other)) : '**failed**'] : cells;
}

export function sweepTable(results) {
    const hasOther = results.some(({samples}) => 'other' in samples);
    const head = ['Sweep', 'Lowest speed against Piscina', 'Highest', 'Sizes ahead', 'Worst cost of doubling', 'Target'];
    return markdown(hasOther ? [...head, `Worst of the ${NAMES.other}`] : head, results.map(row => line(row, hasOther)));
}

/** Every cost, for finding where a curve bends. */
export function sweepPoints(results) {
    const columns = results.flatMap(({key, samples}) => Object.entries(samples).filter(([, rounds]) => rounds)
        .map(([name, rounds]) => [`${key}, ${NAMES[name]}`, curve(rounds)]));
    return markdown(['µs a task', ...columns.map(([title]) => title)],
        SWEEP_SIZES.map((size, step) => [bytes(size), ...columns.map(([, costs]) => number(costs[step]))]));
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

function panel({title, samples}, index) {
    const lines = Object.entries(samples).filter(([, rounds]) => rounds).reverse().map(([name, rounds]) => {
        const points = curve(rounds).map((cost, step) => `${xOf(SWEEP_SIZES[step])},${yOf(cost)}`);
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
