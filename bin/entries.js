import fs from 'node:fs';
import path from 'node:path';

/** Everything below a folder, as a Map from relative path to fs.Dirent. It follows no symbolic link inside the folder. */
export function entriesOf(dir, inner = '', entries = new Map()) {
    for (const entry of fs.readdirSync(path.join(dir, inner), {withFileTypes: true})) {
        const name = path.posix.join(inner, entry.name);
        entries.set(name, entry);
        if (entry.isDirectory())
            entriesOf(dir, name, entries);
    }
    return entries;
}
