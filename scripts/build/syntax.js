// What the build needs to know about a module's text.

import path from 'node:path';

import ts from 'typescript';

export function parse(name, text) {
    return ts.createSourceFile(name, text, ts.ScriptTarget.Latest, true);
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
    return ts.isToken(node) ? [node] : node.getChildren().filter(child => !ts.isJSDoc(child)).flatMap(tokensOf);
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

/** The files of the library that this one names in a literal import. A declaration's imports are declarations. */
export function importsOf(name, text) {
    const literals = nodesOf(parse(name, text)).map(specifierOf).filter(specifier => specifier && ts.isStringLiteral(specifier));
    const files = literals.filter(literal => literal.text.startsWith('.')).map(literal => path.join(path.dirname(name), literal.text));
    return name.endsWith('.d.ts') ? files.map(file => file.replace(/\.js$/, '.d.ts')) : files;
}
