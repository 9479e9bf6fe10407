// Ways to have the host's collector work in short steps. System.gc() would stall it.

/** The engine counts a buffer of this size, which takes no real memory while nobody touches it. */
const BALLAST_BYTES = 64 * 1024 * 1024;

/** The engine has room to note 8,192 places where an old object refers to a young one. Neighbouring places count as one. */
const PLACES = 8500;
const SPACING = 3;
const old: (object | null)[] = [];

/** Makes the engine start a collection of its own, which it does in slices. */
export function startCollection(): void {
    void new ArrayBuffer(BALLAST_BYTES);
}

/** Makes the engine move the young objects now. Left alone, it lets tens of megabytes pile up, and moves them in one go. */
export function collectYoung(): void {
    const young = {};
    old.length = PLACES * SPACING;
    old.fill(null);
    for (let i = 0; i < old.length; i += SPACING)
        old[i] = young;
    old.length = 0;
}
