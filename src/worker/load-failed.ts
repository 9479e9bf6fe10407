import type GLib from 'gi://GLib';

import type {Definition} from '../channel/messages.js';
import {describe, workerError} from '../common/errors.js';
import {encode} from '../values/encode.js';

/** How the URIs of GJS's own modules, and of ours, begin. */
const NOT_THE_USERS = ['gi:', 'resource:///org/gnome/gjs/', import.meta.url.replace(/worker\/[^/]*$/, '')];

export function loadFailed({uri, name}: Definition, reason: string): GLib.Error {
    return workerError('LOAD_FAILED', `Cannot load ${name} from ${uri}: ${reason}`);
}

/** Returns the innermost file and line of the user's code in the error. A syntax error has no frame for its place. */
export function placeOf(error: unknown): string | null {
    try {
        const {fileName, lineNumber, stack} = error as {fileName: string; lineNumber: number; stack?: string};
        if (error instanceof SyntaxError)
            return `${fileName}:${lineNumber}`;
        const places = stack?.match(/(?<=@)\w+:\/\/.+:\d+(?=:\d+$)/gm);
        return places?.find(place => !NOT_THE_USERS.some(start => place.startsWith(start))) ?? null;
    } catch {
        return null; // Anything can be thrown.
    }
}

/** Makes the LOAD_FAILED for a module that threw. Its cause is that error, or BAD_DATA if that cannot be sent. */
export function importFailed(definition: Definition, cause: unknown): GLib.Error {
    const place = placeOf(cause);
    const reason = describe(cause) + (place ? ` (${place})` : '');
    try {
        encode([cause], ['error']);
    } catch (refusal) {
        cause = refusal;
    }
    return Object.assign(loadFailed(definition, reason), {cause});
}
