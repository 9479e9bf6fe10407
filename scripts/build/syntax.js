// What the build needs to know about a module's text.

import path from 'node:path';

import ts from 'typescript';

/** The forms of the library have most of their modules in common, so each is parsed once. */
const trees = new Map();

export function parse(name, text) {
    const key = `${name}\n${text}`;
    if (!trees.has(key))
        trees.set(key, ts.createSourceFile(name, text, {languageVersion: ts.ScriptTarget.Latest, jsDocParsingMode: ts.JSDocParsingMode.ParseNone}, true));
    return trees.get(key);
}

/** Every node below this one, in the order of the text. */
export function nodesOf(node, found = []) {
    node.forEachChild(child => {
        found.push(child);
        nodesOf(child, found);
    });
    return found;
}

function tokensOf(node) {
    return ts.isToken(node) ? [node] : node.getChildren().flatMap(tokensOf);
}

/** Changes the comments and the white space between tokens, and never the inside of a string. */
export function editGaps(name, text, edit) {
    const pieces = tokensOf(parse(name, text)).map(token => edit(text.slice(token.pos, token.getStart())) + token.getText());
    return pieces.join('');
}

function specifierOf(node) {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node))
        return node.moduleSpecifier;
    if (ts.isImportTypeNode(node))
        return node.argument.literal;
    if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword)
        return node.arguments[0];
    return undefined;
}

/** The strings that name what a module imports. */
export function specifiersOf(name, text) {
    return nodesOf(parse(name, text)).map(specifierOf).filter(specifier => specifier && ts.isStringLiteral(specifier));
}

/** The name of the library's file that a specifier leads to. One of GJS's own stays as it is. */
export function importedFile(importer, specifier) {
    return specifier.startsWith('.') ? path.posix.join(path.posix.dirname(importer), specifier) : specifier;
}

function filesOf(name, specifiers) {
    return specifiers.filter(specifier => specifier?.text.startsWith('.')).map(specifier => importedFile(name, specifier.text));
}

/** The files of the library that this one names in a literal import. A declaration's imports are declarations. */
export function importsOf(name, text) {
    const files = filesOf(name, specifiersOf(name, text));
    return name.endsWith('.d.ts') ? files.map(file => file.replace(/\.js$/, '.d.ts')) : files;
}

/** The files of the library that are loaded with this one. */
export function staticImportsOf(name, text) {
    return filesOf(name, parse(name, text).statements.map(statement => statement.moduleSpecifier));
}

function isVariable(node) {
    const {parent} = node;
    return ts.isIdentifier(node) && (ts.isShorthandPropertyAssignment(parent) || ![parent.name, parent.propertyName, parent.label].includes(node));
}

/** The globals that a module uses. */
export function freeNamesOf(name, text) {
    const tree = parse(name, text);
    const options = {allowJs: true, noLib: true, noResolve: true, types: []};
    const host = {...ts.createCompilerHost(options), getSourceFile: () => tree, fileExists: () => false};
    const checker = ts.createProgram([name], options, host).getTypeChecker();
    const isFree = node => !checker.resolveName(node.text, node, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, true);
    return new Set(nodesOf(tree).filter(node => isVariable(node) && isFree(node)).map(node => node.text));
}

/** Each edit is [start, end, replacement]. */
export function edited(text, edits) {
    const lastFirst = [...edits].sort(([a], [b]) => b - a);
    return lastFirst.reduce((result, [start, end, replacement]) => result.slice(0, start) + replacement + result.slice(end), text);
}
