// What results cost the main loop.

import GLib from 'gi://GLib';

import {checkLarge, makeLarge, median} from '../../measures.js';
import {extraGap} from '../gap.js';
import {backlog, echo} from './worker.js';

export default {
    async bytesGap() {
        const bytes = new GLib.Bytes(makeLarge());
        await echo(0);
        const gaps = [];
        for (let result; gaps.length < 5; checkLarge(result.toArray()))
            gaps.push(await extraGap(async () => (result = await echo(bytes))));
        return median(gaps);
    },

    async resultsGap() {
        await echo(0);
        const done = backlog(100_000);
        return extraGap(() => done);
    },
};
