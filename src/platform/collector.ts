// Ways to have the collector work in time. In the host it should work in short steps, since System.gc() stalls it.

import System from 'system';

import {roomLeft} from './room.js';

const MIB = 1024 * 1024;

/** The engine counts a buffer of this size, which takes no real memory while nobody touches it. */
const BALLAST_BYTES = 64 * MIB;

/** One value alone, which is probably still in use, does not cause a collection in the host. */
const MOST_FOR_ONE = 48 * MIB;

/** With less room than this, a collection cannot be left to the engine's own time. */
const AMPLE_BYTES = 256 * MIB;

/** Our garbage may take up this share of the room that is left. */
const GARBAGE_SHARE = 1 / 4;

/** The engine has room to note 8,192 places where an old object refers to a young one. Neighbours count as one. */
const PLACES = 8500;
const SPACING = 3;
const old: (object | null)[] = [];

/** Finding out how much room is left takes system calls, so it is done once for so much garbage. */
const LOOK_BYTES = 2 * MIB;

let garbageBytes = 0;
let unseenBytes = 0;
let nextLookAt = LOOK_BYTES;

/** Counts a copy that the engine knows of. It collects those in good time, unless room is short. */
export function countGarbage(bytes: number): void {
    garbageBytes += bytes;
}

/** Counts a GLib.Bytes or a mapping. The engine does not see their size, and would let them pile up. */
export function countUnseen(bytes: number): void {
    garbageBytes += bytes;
    unseenBytes += Math.min(bytes, MOST_FOR_ONE);
}

/** Says, once, when room is short and what has been counted may be taking up much of it. */
export function isOutOfRoom(): boolean {
    if (garbageBytes < nextLookAt)
        return false;

    const room = roomLeft(AMPLE_BYTES);
    const isOut = room < AMPLE_BYTES && garbageBytes >= room * GARBAGE_SHARE;
    if (isOut)
        garbageBytes = unseenBytes = 0;
    nextLookAt = garbageBytes + LOOK_BYTES;
    return isOut;
}

/** Says, once, when so many unseen bytes have been counted. */
export function hasUnseen(limit: number): boolean {
    if (unseenBytes < limit)
        return false;
    unseenBytes = 0;
    return true;
}

/**
 * For the host, before it makes or takes a message. A large buffer makes the engine start a collection of its own,
 * in slices. Only where room is short is a stall the lesser evil.
 */
export function limitGarbage(): void {
    if (isOutOfRoom())
        System.gc();
    else if (hasUnseen(BALLAST_BYTES))
        void new ArrayBuffer(BALLAST_BYTES);
}

/** Makes the engine move the young objects now. Left alone, it moves tens of megabytes of them in one go. */
export function collectYoung(): void {
    const young = {};
    old.length = PLACES * SPACING;
    old.fill(null);
    for (let i = 0; i < old.length; i += SPACING)
        old[i] = young;
    old.length = 0;
}
