// Turns a TypeScript module into JavaScript that reads like it. By itself, tsc drops every blank line.

import ts from 'typescript';

import {editGaps, nodesOf, parse} from './syntax.js';

/** A blank line passes through tsc as this comment. */
const BLANK = '// (blank line)';

/** Whether this is a statement or a class member of which nothing is left in JavaScript. */
function isErased(node) {
    if (!ts.isStatement(node) && !ts.isClassElement(node))
        return false;

    const isType = ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node) || ts.isIndexSignatureDeclaration(node);
    const importsOnlyTypes = node.isTypeOnly || node.importClause?.isTypeOnly;
    const isAbstractMember = ts.isClassElement(node) && hasModifier(node, ts.SyntaxKind.AbstractKeyword);
    const lacksBody = ts.isFunctionLike(node) && !node.body;
    return isType || importsOnlyTypes || hasModifier(node, ts.SyntaxKind.DeclareKeyword) || isAbstractMember || lacksBody;
}

function hasModifier(node, kind) {
    return node.modifiers?.some(modifier => modifier.kind === kind);
}

function isOverload(node) {
    const standsAlone = node.questionToken || hasModifier(node, ts.SyntaxKind.AbstractKeyword) || hasModifier(node, ts.SyntaxKind.DeclareKeyword);
    return ts.isFunctionLike(node) && !node.body && !standsAlone;
}

/** Where a node begins, with the comments that stand directly above it. */
export function startWithComments(node, text) {
    let start = node.getStart();
    for (const comment of (ts.getLeadingCommentRanges(text, node.pos) ?? []).reverse()) {
        if (/\n\s*\n/.test(text.slice(comment.end, start)))
            break;
        start = comment.pos;
    }
    return start;
}

/** A comment on a function's first overload passes to the function, unless the other overloads or the function have their own. */
function keepsItsComment(node, text) {
    if (!isOverload(node))
        return false;
    const siblings = node.parent.members ?? node.parent.statements;
    const [first, ...others] = siblings.filter(other => other.kind === node.kind && other.name?.getText() === node.name?.getText());
    return node === first && others.every(other => startWithComments(other, text) === other.getStart());
}

/** Takes out the lines of erased nodes. If that were left to tsc, the blank lines and headers above them would go too. */
function withoutErased(name, text) {
    let kept = '';
    let position = 0;
    for (const node of nodesOf(parse(name, text)).filter(isErased)) {
        if (node.getStart() < position)
            continue;
        const start = keepsItsComment(node, text) ? node.getStart() : startWithComments(node, text);
        const end = ts.getTrailingCommentRanges(text, node.end)?.at(-1).end ?? node.end;
        const [spaceAfter] = (isOverload(node) ? /^\s*/ : /^ *\n?/).exec(text.slice(end));
        const before = text.slice(position, start);
        kept += spaceAfter.endsWith('\n') ? before.replace(/ +$/, '') : before;
        position = end + spaceAfter.length;
    }
    return kept + text.slice(position);
}

/** A user's ESLint would report a rule that it does not know, so no comment for our tools ships. */
function withoutToolComments(gap) {
    return gap
        .replace(/(?<=\n) *(\/\/ *(eslint-|@ts-).*|\/\* *eslint-.*\*\/|\/\*\* @internal \*\/|(\*\n *)?\* @internal)\n/g, '')
        .replace(/ *(\/\/ *eslint-.*|\/\* *eslint-.*?\*\/)| @internal\b/g, '');
}

/** Leaves one blank line for each run of marks, and none at either end of a block or of the file. */
function restoreBlankLines(text) {
    const lines = [];
    let wantsBlank = false;
    for (const line of text.trimEnd().split('\n')) {
        if (line.trim() === BLANK) {
            wantsBlank = lines.length > 0 && !/[{[(]$/.test(lines.at(-1));
            continue;
        }
        if (wantsBlank && !/^\s*[}\])]/.test(line))
            lines.push('');
        lines.push(line.endsWith(BLANK) ? line.slice(0, -BLANK.length).trimEnd() : line);
        wantsBlank = false;
    }
    return `${lines.join('\n')}\n`;
}

export function toJavaScript(name, source, compilerOptions) {
    const code = withoutErased(name, source.replaceAll('\r\n', '\n'));
    const marked = editGaps(name, code, gap => withoutToolComments(gap).replace(/\n\s*\n/g, `\n${BLANK}\n`));
    // For an older target, tsc gives some classes a second name of its own making.
    const options = {...compilerOptions, target: ts.ScriptTarget.ESNext, moduleDetection: ts.ModuleDetectionKind.Force};
    const {outputText} = ts.transpileModule(marked, {fileName: name, compilerOptions: options, jsDocParsingMode: ts.JSDocParsingMode.ParseNone});
    return restoreBlankLines(outputText);
}
