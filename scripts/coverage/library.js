// The library as coverage needs it: a module for each file of src/, the worker's too, with a way back to the source's lines.

import fs from 'node:fs';
import {SourceMap} from 'node:module';
import path from 'node:path';

import ts from 'typescript';

import {ROOT} from '../setup.js';

/** The forms' own ways to start a worker. tests/harness/coverage/program.js stands in for both. */
const REPLACED = ['process/program.ts', 'process/bundled-program.ts'];

function write(file, text) {
    fs.mkdirSync(path.dirname(file), {recursive: true});
    fs.writeFileSync(file, text);
}

/** For each line of the code, counted from 1, the line of the source that it begins with. */
function sourceLines(code, mapText) {
    const map = new SourceMap(JSON.parse(mapText));
    return [0, ...code.split('\n').map((text, line) => map.findEntry(line, Math.max(text.search(/\S/), 0)).originalLine + 1)];
}

/** Writes the modules into a folder. Returns the `sourceLines` of each file of src/ that has code, by its name there. */
export function writeLibrary(folder) {
    const {config} = ts.readConfigFile(path.join(ROOT, 'tsconfig.json'), ts.sys.readFile);
    const {options} = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
    const compilerOptions = {...options, declaration: false, removeComments: true, sourceMap: true};
    const names = fs.readdirSync(path.join(ROOT, 'src'), {recursive: true}).filter(name => /(?<!\.d)\.ts$/.test(name) && !REPLACED.includes(name));

    const files = new Map();
    for (const name of names.sort()) {
        const source = fs.readFileSync(path.join(ROOT, 'src', name), 'utf8');
        const {outputText, sourceMapText} = ts.transpileModule(source, {fileName: name, compilerOptions});
        write(path.join(folder, name.replace(/\.ts$/, '.js')), outputText);
        if (!outputText.startsWith('export {};'))
            files.set(name, sourceLines(outputText, sourceMapText));
    }
    fs.copyFileSync(path.join(ROOT, 'dist/channel/build.js'), path.join(folder, 'channel/build.js'));
    fs.copyFileSync(path.join(ROOT, 'tests/harness/coverage/program.js'), path.join(folder, 'process/program.js'));
    return files;
}
