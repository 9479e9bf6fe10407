// Ways to have the collector work in time, and in the host in short steps: System.gc() would stall it.

/** The engine counts a buffer of this size, which takes no real memory while nobody touches it. */
const BALLAST_BYTES = 64 * 1024 * 1024;

/** The engine has room to note 8,192 places where an old object refers to a young one. Neighbours count as one. */
const PLACES = 8500;
const SPACING = 3;
const old: (object | null)[] = [];

let unseenBytes = 0;

/** Only the collector frees a GLib.Bytes or a mapping, but it does not see their size, and would let them pile up. */
export function countUnseen(bytes: number): void {
    unseenBytes += bytes;
}

/** Says, once, when so many bytes have been counted. The caller should then bring a collection about. */
export function hasUnseen(limit: number): boolean {
    if (unseenBytes < limit)
        return false;
    unseenBytes = 0;
    return true;
}

/** Shows the engine what has been counted, which makes it start a collection of its own, in slices. */
export function showUnseen(): void {
    if (hasUnseen(BALLAST_BYTES))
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
