import type {Amount} from '../../channel/in-flight.js';

/**
 * A stream's function is paused while this much is unread, by either measure. Unread values have a count of their own,
 * because they have left their worker's line, and must not hold up its other messages.
 */
export const MAX_UNREAD: Amount = [1024, 4 * 1024 * 1024];
