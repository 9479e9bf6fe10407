// Turns results into a Markdown table and a chart. A result is a row with `samples` for each contender,
// which are null if it failed.

import {median} from '../measures.js';
import {NAMES} from './rows.js';

export const number = value => value.toLocaleString('en', Math.abs(value) < 10 ? {maximumFractionDigits: 2} : {maximumSignificantDigits: 3});

/** The median of each round's own ratio, so that the machine's moods cancel out. */
const score = (samples, against) => median(samples.ours.map((value, round) => against ? value / samples[against][round] : value));

/** The same for figures that can be zero or less, where a ratio says nothing. */
const excess = (samples, against) => median(samples.ours.map((value, round) => value - samples[against][round]));

export function verdict({atMost, atLeast}, figure) {
    const isMet = figure <= (atMost ?? Infinity) && figure >= (atLeast ?? -Infinity);
    return `${atMost === undefined ? '≥' : '≤'} ${atMost ?? atLeast}: ${isMet ? 'met' : '**missed**'}`;
}

function cell(values, unit) {
    if (!values)
        return values === null ? '**failed**' : '';
    const spread = values.length > 1 ? ` (${number(Math.min(...values))} to ${number(Math.max(...values))})` : '';
    return `${number(median(values))} ${unit}`.trim() + spread;
}

/** Gaps and growth can be zero or less, so they get a difference. "Worse" means by over a tenth, in each of three rounds or more. */
function change({key, unit, atLeast, samples: {ours, other}}) {
    if (!ours || !other)
        return '';
    const differences = ours.map((value, round) => value - other[round]);
    const sign = atLeast || unit === '' ? -1 : 1;
    const isWorse = ours.length >= 3 && differences.every((difference, round) => sign * difference > Math.abs(other[round]) / 10);
    const difference = excess({ours, other}, 'other');
    const text = /(Gap|Growth)$/.test(key) ? `${difference > 0 ? '+' : ''}${number(difference)} ${unit}` : `${number(score({ours, other}, 'other'))} ×`;
    return isWorse ? `${text}: **worse**` : text;
}

export function markdown(head, lines) {
    return [head, head.map(() => '---'), ...lines].map(cells => `| ${cells.join(' | ')} |`).join('\n');
}

/** A row's ratio and its verdict. Both are empty if the contender that they need was not run. */
function judge(row) {
    const {samples, against, isDifference, unit, atMost, atLeast} = row;
    if (against && !(against in samples))
        return ['', ''];
    const figure = samples.ours && samples[against ?? 'ours'] ? (isDifference ? excess : score)(samples, against) : NaN;
    const relation = isDifference ? `${unit} over` : '×';
    return [against ? `${number(figure)} ${relation} ${NAMES[against]}` : '', (atMost ?? atLeast) === undefined ? '' : verdict(row, figure)];
}

/** A row, and one more for each further target whose contender was run. */
function withFurtherTargets(row) {
    const further = (row.also ?? []).filter(({against}) => against in row.samples);
    return [row, ...further.map(target => ({...row, ...target}))];
}

export function table(results) {
    const names = Object.keys(NAMES).filter(name => results.some(({samples}) => name in samples));
    const hasOther = names.includes('other');
    const lines = results.flatMap(withFurtherTargets).map(row => [
        row.title, ...names.map(name => cell(row.samples[name], row.unit)), ...judge(row), ...hasOther ? [change(row)] : [],
    ]);
    return markdown(['Measure', ...names.map(name => NAMES[name]), 'Ratio', 'Target', ...hasOther ? ['Change'] : []], lines);
}

export const COLOURS = {ours: '#1c71d8', other: '#99c1f1', piscina: '#e66100', bare: '#9a9996', c: '#5e5c64'};

export function svg(width, height, shapes) {
    return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>\n${shapes.join('\n')}\n</svg>\n`;
}

/** Bars for the rows with a target that Piscina takes part in, each row on its own scale. */
export function chart(results) {
    const shapes = [];
    let y = 0;
    for (const row of results.filter(({samples, atMost, atLeast}) => samples.piscina && (atMost ?? atLeast))) {
        const bars = Object.entries(row.samples).filter(([, values]) => values).map(([name, values]) => [name, median(values)]);
        const longest = Math.max(...bars.map(([, value]) => value));
        shapes.push(`<text x="12" y="${y += 28}" font-weight="bold">${row.title} (${row.atLeast ? 'longer' : 'shorter'} is better)</text>`);
        for (const [name, value] of bars) {
            const width = Math.round(420 * value / longest);
            shapes.push(`<text x="12" y="${y += 20}">${NAMES[name]}</text>`,
                `<rect x="104" y="${y - 12}" width="${width}" height="15" fill="${COLOURS[name]}"/>`,
                `<text x="${110 + width}" y="${y}">${number(value)} ${row.unit}</text>`);
        }
    }
    return svg(610, y + 16, shapes);
}
