// Finds out how much room is left for large messages. They take space in a temporary folder, and address space.

import Gio from 'gi://Gio';

import {attempt} from '../common/errors.js';
import {tempFolders} from './environment.js';
import {limitOn, statusBytes} from './proc.js';

/** The bytes that are free in the folder's file system, or that it has in all. */
export function spaceIn(folder: string, which: 'free' | 'size'): number {
    const info = attempt(() => Gio.File.new_for_path(folder).query_filesystem_info(`filesystem::${which}`, null));
    return Number(info?.get_attribute_as_string(`filesystem::${which}`) ?? 0);
}

/** How far the process is below one of its limits. `field` names the size in its status that the limit applies to. */
function roomUnder(resource: string, field: string): number {
    const limit = limitOn(resource);
    return limit < Infinity ? limit - statusBytes('self', field) : limit;
}

/** How many more bytes of temporary files this process could map. Once a folder has `enough`, no others are asked. */
export function roomLeft(enough: number): number {
    let inFolders = 0;
    for (const folder of tempFolders()) {
        if (inFolders < enough)
            inFolders = Math.max(inFolders, spaceIn(folder, 'free'));
    }
    return Math.min(inFolders, roomUnder('address space', 'VmSize'), roomUnder('data size', 'VmData'));
}
