// Leaves out of the core the functions and methods that only features use, so that nobody has to review them there.
// It goes by names alone: a declaration stays if any code that stays has its name, as a word or as a string.

import ts from 'typescript';

import {startWithComments} from './readable.js';
import {edited, nodesOf, parse} from './syntax.js';

/** GJS or the user's code may call these, though no code of ours does: GLib's kind of name, and JavaScript's protocols. */
const CALLED_FROM_OUTSIDE = /_|^(next|return|then|throw|toJSON|toString|valueOf)$/;

const isConstant = ({name, initializer}) => ts.isIdentifier(name) && initializer && ts.isLiteralExpression(initializer);

/** The name of a declaration that does nothing unless that name is used, or else undefined. */
function optionalName(node) {
    if (ts.isMethodDeclaration(node) || ts.isAccessor(node))
        return ts.isClassDeclaration(node.parent) && ts.isMemberName(node.name) && !CALLED_FROM_OUTSIDE.test(node.name.text) ? node.name.text : undefined;
    if (!ts.isSourceFile(node.parent))
        return undefined;
    const [variable, ...others] = node.declarationList?.declarations ?? [];
    return ts.isFunctionDeclaration(node) || (variable && others.length === 0 && isConstant(variable)) ? (variable ?? node).name.text : undefined;
}

const isWord = node => ts.isMemberName(node) || ts.isStringLiteral(node);

/** The names that are used, starting from the code that always runs and from the public types. */
function usedNames(files) {
    const used = new Set(), wordsOf = new Map();
    function collect(node, words) {
        const name = optionalName(node);
        if (name)
            words = wordsOf.get(name) ?? wordsOf.set(name, new Set()).get(name);
        if (isWord(node))
            words.add(node.text);
        if (!ts.isImportDeclaration(node))
            node.forEachChild(child => collect(child, words));
    }
    for (const [name, text] of files) {
        if (name.endsWith('.d.ts'))
            nodesOf(parse(name, text)).filter(isWord).forEach(node => used.add(node.text));
        else
            parse(name, text).statements.forEach(statement => collect(statement, used));
    }
    for (const name of used)
        wordsOf.get(name)?.forEach(word => used.add(word));
    return used;
}

/** The edit that takes out a node's lines and its comments. */
function removalOf(node, text) {
    return [text.lastIndexOf('\n', startWithComments(node, text)) + 1, text.indexOf('\n', node.end) + 1, ''];
}

function withoutDeclarations(name, text, isUnused) {
    const unused = nodesOf(parse(name, text)).filter(node => optionalName(node) && isUnused(optionalName(node)));
    return edited(text, unused.map(node => removalOf(node, text)));
}

function withoutUnusedImports(name, text) {
    const {statements} = parse(name, text);
    const words = new Set(statements.filter(node => !ts.isImportDeclaration(node)).flatMap(node => nodesOf(node)).filter(isWord).map(node => node.text));
    return edited(text, statements.filter(node => node.importClause?.namedBindings?.elements && !node.importClause.name).map(node => {
        const list = node.importClause.namedBindings;
        const kept = list.elements.filter(element => words.has(element.name.text)).map(element => element.getText());
        return kept.length > 0 ? [list.getStart(), list.end, `{ ${kept.join(', ')} }`] : [node.getStart(), node.end + 1, ''];
    }));
}

/** Both arguments are Maps from a file's name to its text. What the whole library does not use either is there on purpose, and stays. */
export function withoutFeaturesCode(core, whole) {
    const [ofCore, ofWhole] = [core, whole].map(usedNames);
    return new Map([...core].map(([name, text]) => {
        const rest = name.endsWith('.js') ? withoutDeclarations(name, text, word => ofWhole.has(word) && !ofCore.has(word)) : text;
        if (rest === text)
            return [name, text];
        const tidy = withoutUnusedImports(name, rest).replace(/\n{3,}/g, '\n\n').replace(/(?<=\{\n)\n|\n(?=\n *\})|\n(?=\n$)/g, '');
        return [name, tidy];
    }));
}
