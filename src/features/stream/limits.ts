/** An amount of a stream's values: their number, and their size in bytes. */
export interface Amount {
    count: number;
    size: number;
}

/** A stream's function is paused while this much is unread, by either measure. */
const MAX_UNREAD: Amount = {count: 1024, size: 4 * 1024 * 1024};

/** Whether the amount is at least this share of what may be unread. */
export function reaches({count, size}: Amount, share: number): boolean {
    return count >= MAX_UNREAD.count * share || size >= MAX_UNREAD.size * share;
}
