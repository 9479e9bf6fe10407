// An app that runs some of the checks: gjs -m app.js plain|application TITLE CHECK…

import Gio from 'gi://Gio';

import * as library from '../../dist/index.js';
import {runNamed} from '../fixtures/scenarios.js';
import {Checks} from './checks.js';

async function plain(title, ...names) {
    const checks = new Checks(title, library);
    for (const name of names)
        await checks[name]();
    return 'finished';
}

async function application(...args) {
    const app = new Gio.Application({application_id: 'org.example.App'});
    app.register(null);
    return plain(...args).finally(() => app.quit());
}

runNamed({plain, application});
