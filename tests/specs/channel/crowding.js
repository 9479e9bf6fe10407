// Work functions for crowding-host.js. Each value is given as [kind, size].

import GLib from 'gi://GLib';

import {make, sizeOf} from '../../fixtures/sized.js';

const STALL_MS = 1500;

/** Long enough for the other side to write all that it will. */
export const stall = () => GLib.usleep(STALL_MS * 1000);

export function* yieldAll(orders) {
    for (const order of orders)
        yield make(order);
}

export const reportAll = (orders, {progress}) => orders.forEach(order => progress(make(order)));
export const tellAll = (orders, {host}) => Promise.allSettled(orders.map(order => host.measure(make(order))));

export function askAll(orders, {host}) {
    const sizes = orders.map(order => host.make(order).then(sizeOf));
    stall();
    return Promise.allSettled(sizes);
}
