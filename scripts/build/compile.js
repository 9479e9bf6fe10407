// Checks and compiles src/, in memory.

import path from 'node:path';

import ts from 'typescript';

import {fail, ROOT} from '../setup.js';
import {toJavaScript} from './readable.js';

function stopAtErrors(diagnostics) {
    const format = process.stderr.isTTY ? ts.formatDiagnosticsWithColorAndContext : ts.formatDiagnostics;
    if (diagnostics.length > 0)
        fail(format(diagnostics, {getCurrentDirectory: () => ROOT, getCanonicalFileName: name => name, getNewLine: () => '\n'}).trimEnd());
}

/** Returns a Map from the name of each .js and .d.ts file to its text. After a type error, it exits. */
export function compile() {
    const host = {...ts.sys, onUnRecoverableConfigFileDiagnostic: diagnostic => stopAtErrors([diagnostic])};
    const {options, fileNames, errors} = ts.getParsedCommandLineOfConfigFile(path.join(ROOT, 'tsconfig.json'), {}, host);
    // The types of GLib and Gio are mostly comments, which tsc's own command does not parse either.
    const compilerHost = {...ts.createCompilerHost(options), jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors};
    const program = ts.createProgram(fileNames, {...options, emitDeclarationOnly: true}, compilerHost);
    stopAtErrors([...errors, ...program.getOptionsDiagnostics(), ...program.getSyntacticDiagnostics()]);
    stopAtErrors([...program.getGlobalDiagnostics(), ...program.getSemanticDiagnostics()]);

    const files = new Map();
    const keepDeclaration = (file, text) => files.set(path.relative(options.outDir, file), text);
    stopAtErrors(program.emit(undefined, keepDeclaration).diagnostics);

    for (const file of fileNames.filter(name => !name.endsWith('.d.ts'))) {
        const name = path.relative(options.rootDir, file);
        files.set(name.replace(/\.ts$/, '.js'), toJavaScript(name, program.getSourceFile(file).text, options));
    }
    return files;
}
