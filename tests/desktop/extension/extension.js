/* global global */

import * as Main from 'resource:///org/gnome/shell/ui/main.js';

import * as library from 'file:///mnt/dist-extension/index.js';
import {Checks} from 'file:///mnt/tests/desktop/checks.js';

async function test() {
    if (Main.layoutManager._startingUp)
        await new Promise(resolve => Main.layoutManager.connect('startup-complete', resolve));
    const checks = new Checks('The Shell', library);
    for (const name of ['scopes', 'priority', 'memory'])
        await checks[name]();
    print(JSON.stringify('finished'));
}

export default class {
    enable() {
        test().catch(logError).finally(() => global.context.terminate());
    }

    disable() {}
}
