// Serves the API and the pages of both, with in-process data. SCRIPTS is the folder of their bundles.
import express from 'express';
import { ssr } from 'headwater/server';
import { readLater } from '../server/catalogue/data.mjs';
import { catalogueFor, optionsFor } from '../server/contenders/headwaterApp.jsx';
import { Site } from './Site.jsx';

const Catalogue = catalogueFor();

express()
  .use(express.static(process.env.SCRIPTS))
  .get('/api/:name/:id', async ({ params }, res) =>
    res.json(await readLater(params.name, params.id)),
  )
  .get('/tanstack', (_req, res) =>
    res.send('<div id="root"></div><script type="module" src="/tanstack.js"></script>'),
  )
  .use(
    ssr({
      ...optionsFor(),
      render: ({ req }) => <Site url={req.path} Catalogue={Catalogue} />,
      assets: { scripts: ['/headwater.js'] },
    }),
  )
  .listen(process.env.PORT, '127.0.0.1');
