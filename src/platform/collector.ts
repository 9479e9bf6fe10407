// Gets the garbage collector to work in time. Messages leave large garbage behind, and the JavaScript engine does not
// see the size of all of it, so the library keeps its own count. In the host, the engine should collect in short
// steps of its own, because System.gc() would stall it.

import System from 'system';

import {roomLeft} from './room.js';

const MIB = 1024 * 1024;

/** A buffer of this size makes the engine start a collection, yet takes no real memory while nobody touches it. */
const BALLAST_BYTES = 64 * MIB;

/**
 * One value counts for no more than this. It is probably still in use, so it should not cause a collection in the host
 * all by itself.
 */
const MOST_FOR_ONE = 48 * MIB;

/** With less room than this, a collection cannot be left to the engine's own time. */
const AMPLE_BYTES = 256 * MIB;

/** Our garbage may take up this share of the room that is left. */
const GARBAGE_SHARE = 1 / 4;

/**
 * The engine keeps a list of the places where an old object refers to a young one, and collects the young objects when
 * that list is full. It holds 8,192 places. Neighbouring places count as one, so ours are spaced apart.
 */
const PLACES = 8500;
const SPACING = 3;
const old: (object | null)[] = [];

/**
 * Finding out how much room is left takes system calls, so it is done once for so much garbage. The second figure is
 * for when the room was ample the last time.
 */
const LOOK_BYTES = 2 * MIB;
const AMPLE_LOOK_BYTES = 32 * MIB;

/** All the garbage that has been counted, and the part of it whose size the engine does not see. */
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

/**
 * Says whether room is short and our garbage may be taking up much of it. If so, the caller must collect, and the count
 * starts again.
 */
export function isOutOfRoom(): boolean {
    if (garbageBytes < nextLookAt)
        return false;

    const room = roomLeft(AMPLE_BYTES);
    const isShort = room < AMPLE_BYTES;
    const isOut = isShort && garbageBytes >= room * GARBAGE_SHARE;
    if (isOut)
        garbageBytes = unseenBytes = 0;
    nextLookAt = garbageBytes + (isShort ? LOOK_BYTES : AMPLE_LOOK_BYTES);
    return isOut;
}

/** Says whether the count of unseen bytes is at `limit`. If so, the caller must collect, and the count starts again. */
export function takeUnseen(limit: number): boolean {
    if (unseenBytes < limit)
        return false;
    unseenBytes = 0;
    return true;
}

/**
 * The host calls this before it makes or takes a message. If much garbage has piled up, it gets the engine to start a
 * collection, which is done in slices. It stalls the host with a whole collection only where room is short.
 */
export function limitGarbage(): void {
    if (isOutOfRoom())
        System.gc();
    else if (takeUnseen(BALLAST_BYTES))
        void new ArrayBuffer(BALLAST_BYTES);
}

/**
 * Makes the engine collect the young objects now. Left alone, it lets tens of megabytes of them pile up, and then
 * stalls the host to move them all.
 */
export function collectYoung(): void {
    const young = {};
    old.length = PLACES * SPACING;
    old.fill(null);
    for (let i = 0; i < old.length; i += SPACING)
        old[i] = young;
    old.length = 0;
}
