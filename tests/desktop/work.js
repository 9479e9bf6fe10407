import {OWN_PID} from '../fixtures/os.js';

const PAGE = 4096;

export const pid = () => OWN_PID;

export function takeAllMemory() {
    for (const kept = []; ;) {
        const bytes = new Uint8Array(32 << 20);
        for (let at = 0; at < bytes.length; at += PAGE)
            bytes[at] = 1;
        kept.push(bytes);
    }
}
