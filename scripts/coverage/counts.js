// Adds up GJS's records by the lines of src/, and reports them.

export class Counts {
    #sourceLines;

    /** For each file that a process has loaded, how often each of its lines has run. */
    #files = new Map();

    /** Takes what `writeLibrary` returns. */
    constructor(sourceLines) {
        this.#sourceLines = sourceLines;
    }

    get isEmpty() {
        return this.#files.size === 0;
    }

    /** Of an lcov record, we need only the file (SF) and the count of each line (DA). */
    add(lcov) {
        for (const record of lcov.split('end_of_record')) {
            const name = `${/^SF:.*\/dist\/(.*)\.js$/m.exec(record)?.[1]}.ts`;
            const sourceLines = this.#sourceLines.get(name);
            if (!sourceLines)
                continue;
            const counts = this.#files.get(name) ?? new Map();
            this.#files.set(name, counts);
            for (const [, line, count] of record.matchAll(/^DA:(\d+),(\d+)$/gm))
                counts.set(sourceLines[line], (counts.get(sourceLines[line]) ?? 0) + Number(count));
        }
    }

    /** A row for each file, with the lines that never ran, and then the totals. */
    report() {
        const rows = [];
        const total = {run: 0, all: 0};
        for (const name of this.#sourceLines.keys()) {
            const counts = [...this.#files.get(name) ?? []].sort(([a], [b]) => a - b);
            const run = counts.filter(([, count]) => count > 0).length;
            total.run += run;
            total.all += counts.length;
            rows.push([`src/${name}`, this.#files.has(name) ? `${share(run, counts.length)}  ${missed(counts)}` : 'no record']);
        }
        rows.push(['In all', share(total.run, total.all)]);
        const width = Math.max(...rows.map(([name]) => name.length));
        return rows.map(([name, figures]) => `${name.padEnd(width)}  ${figures}`.trimEnd()).join('\n');
    }
}

/** It rounds down, so 100% means every line. */
function share(run, all) {
    const percent = all === 0 ? 100 : Math.floor(1000 * run / all) / 10;
    return `${percent.toFixed(1).padStart(5)}%  ${`${run}/${all}`.padStart(9)}`;
}

/** Such as "12, 40-43". A range goes on over lines that have no code. */
function missed(counts) {
    const ranges = [];
    counts.forEach(([line, count], i) => {
        if (count > 0)
            return;
        if (counts[i - 1]?.[1] === 0)
            ranges.at(-1)[1] = line;
        else
            ranges.push([line]);
    });
    return ranges.map(range => range.join('-')).join(', ');
}
