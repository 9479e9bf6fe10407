// Turns results into a Markdown table and a chart. A result is a row with `samples` for each contender.

import {median} from '../measures.js';
import {NAMES} from './rows.js';

const number = value => value.toLocaleString('en', Math.abs(value) < 10 ? {maximumFractionDigits: 2} : {maximumSignificantDigits: 3});

/** The median of each round's own ratio, so that the machine's moods cancel out. */
const score = ({samples, against}) => median(samples.ours.map((value, round) => against ? value / samples[against][round] : value));

const isMet = row => score(row) <= (row.atMost ?? Infinity) && score(row) >= (row.atLeast ?? -Infinity);

function cell(values, unit) {
    const spread = values?.length > 1 ? ` (${number(Math.min(...values))} to ${number(Math.max(...values))})` : '';
    return values ? `${number(median(values))} ${unit}`.trim() + spread : '';
}

export function table(results) {
    const lines = results.flatMap(row => row.also ? [row, {...row, ...row.also}] : row).map(row => {
        const target = row.atMost ?? row.atLeast;
        return [
            row.title, ...Object.keys(NAMES).map(name => cell(row.samples[name], row.unit)),
            row.against ? `${number(score(row))} × ${NAMES[row.against]}` : '',
            target ? `${row.atMost ? '≤' : '≥'} ${target}: ${isMet(row) ? 'met' : '**missed**'}` : '',
        ];
    });
    const head = ['Measure', ...Object.values(NAMES), 'Ratio', 'Target'];
    return [head, head.map(() => '---'), ...lines].map(cells => `| ${cells.join(' | ')} |`).join('\n');
}

const COLOURS = {ours: '#1c71d8', piscina: '#e66100', bare: '#9a9996', c: '#5e5c64'};

/** Bars for the rows with a target that Piscina takes part in, each row on its own scale. */
export function chart(results) {
    const shapes = [];
    let y = 0;
    for (const row of results.filter(({samples, atMost, atLeast}) => samples.piscina && (atMost ?? atLeast))) {
        const bars = Object.entries(row.samples).map(([name, values]) => [name, median(values)]);
        const longest = Math.max(...bars.map(([, value]) => value));
        shapes.push(`<text x="12" y="${y += 28}" font-weight="bold">${row.title} (${row.atLeast ? 'longer' : 'shorter'} is better)</text>`);
        for (const [name, value] of bars) {
            const width = Math.round(420 * value / longest);
            shapes.push(`<text x="12" y="${y += 20}">${NAMES[name]}</text>`,
                `<rect x="104" y="${y - 12}" width="${width}" height="15" fill="${COLOURS[name]}"/>`,
                `<text x="${110 + width}" y="${y}">${number(value)} ${row.unit}</text>`);
        }
    }
    return `<svg xmlns="http://www.w3.org/2000/svg" width="610" height="${y + 16}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>\n${shapes.join('\n')}\n</svg>\n`;
}
