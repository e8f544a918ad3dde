--
-- PostgreSQL database dump
--


-- Dumped from database version 15.20 (Debian 15.20-0+deb12u1)
-- Dumped by pg_dump version 15.20 (Debian 15.20-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: dp_graph_access; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.dp_graph_access (
    user_id text NOT NULL COLLATE pg_catalog."C",
    node_id text NOT NULL COLLATE pg_catalog."C",
    level integer NOT NULL,
    onward integer NOT NULL,
    CONSTRAINT dp_graph_access_check CHECK (((onward >= 0) AND (onward <= level))),
    CONSTRAINT dp_graph_access_level_check CHECK ((level > 0))
);


--
-- Name: dp_graph_edges; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.dp_graph_edges (
    source text NOT NULL COLLATE pg_catalog."C",
    target text NOT NULL COLLATE pg_catalog."C",
    target_kind text NOT NULL COLLATE pg_catalog."C",
    owns integer NOT NULL,
    level integer NOT NULL,
    CONSTRAINT dp_graph_edges_level_check CHECK ((level > 0)),
    CONSTRAINT dp_graph_edges_owns_check CHECK ((owns = ANY (ARRAY[0, 1])))
);


--
-- Name: dp_graph_item_links; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.dp_graph_item_links (
    kind text NOT NULL COLLATE pg_catalog."C",
    item_id text NOT NULL COLLATE pg_catalog."C",
    source text NOT NULL COLLATE pg_catalog."C",
    level integer NOT NULL,
    CONSTRAINT dp_graph_item_links_level_check CHECK ((level > 0))
);


--
-- Name: dp_graph_levels; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.dp_graph_levels (
    level integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: dp_graph_nodes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.dp_graph_nodes (
    id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    CONSTRAINT dp_graph_nodes_kind_check CHECK ((kind = ANY (ARRAY['user'::text, 'group'::text])))
);


--
-- Name: dp_graph_rebuilds; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.dp_graph_rebuilds (
    finished integer NOT NULL
);

ALTER TABLE ONLY public.dp_graph_rebuilds REPLICA IDENTITY FULL;


--
-- Name: dp_graph_state; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.dp_graph_state (
    version integer NOT NULL,
    writes bigint NOT NULL
);

ALTER TABLE ONLY public.dp_graph_state REPLICA IDENTITY FULL;


--
-- Data for Name: dp_graph_access; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.dp_graph_access VALUES ('ann', 'ann', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('Ann', 'Ann', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('bob', 'bob', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('cy', 'cy', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('o''neil "é"', 'o''neil "é"', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('7', '7', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('ann', 'acme', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('ann', 'sales', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('ann', 'emea', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('cy', 'legal', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('bob', 'sales', 3, 3);
INSERT INTO public.dp_graph_access VALUES ('bob', 'emea', 3, 3);
INSERT INTO public.dp_graph_access VALUES ('Ann', 'cy', 1, 0);
INSERT INTO public.dp_graph_access VALUES ('7', 'legal', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('7', 'cy', 4, 4);
INSERT INTO public.dp_graph_access VALUES ('o''neil "é"', 'ring/a', 3, 3);
INSERT INTO public.dp_graph_access VALUES ('o''neil "é"', 'ring/b', 3, 3);
INSERT INTO public.dp_graph_access VALUES ('o''neil "é"', 'emea', 2, 2);


--
-- Data for Name: dp_graph_edges; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.dp_graph_edges VALUES ('ann', 'acme', 'group', 1, 4);
INSERT INTO public.dp_graph_edges VALUES ('acme', 'sales', 'group', 1, 4);
INSERT INTO public.dp_graph_edges VALUES ('sales', 'emea', 'group', 1, 4);
INSERT INTO public.dp_graph_edges VALUES ('cy', 'legal', 'group', 1, 4);
INSERT INTO public.dp_graph_edges VALUES ('bob', 'sales', 'group', 0, 3);
INSERT INTO public.dp_graph_edges VALUES ('Ann', 'cy', 'user', 0, 1);
INSERT INTO public.dp_graph_edges VALUES ('7', 'cy', 'user', 0, 4);
INSERT INTO public.dp_graph_edges VALUES ('o''neil "é"', 'ring/a', 'group', 0, 3);
INSERT INTO public.dp_graph_edges VALUES ('ring/a', 'ring/b', 'group', 0, 4);
INSERT INTO public.dp_graph_edges VALUES ('ring/b', 'ring/a', 'group', 0, 4);
INSERT INTO public.dp_graph_edges VALUES ('ring/b', 'emea', 'group', 0, 2);


--
-- Data for Name: dp_graph_item_links; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.dp_graph_item_links VALUES ('report', '1', 'legal', 1);
INSERT INTO public.dp_graph_item_links VALUES ('invoice', '1', 'Ann', 3);


--
-- Data for Name: dp_graph_levels; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.dp_graph_levels VALUES (1, 'read');
INSERT INTO public.dp_graph_levels VALUES (2, 'login');
INSERT INTO public.dp_graph_levels VALUES (3, 'write');
INSERT INTO public.dp_graph_levels VALUES (4, 'manage');


--
-- Data for Name: dp_graph_nodes; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.dp_graph_nodes VALUES ('ann', 'user');
INSERT INTO public.dp_graph_nodes VALUES ('Ann', 'user');
INSERT INTO public.dp_graph_nodes VALUES ('bob', 'user');
INSERT INTO public.dp_graph_nodes VALUES ('cy', 'user');
INSERT INTO public.dp_graph_nodes VALUES ('o''neil "é"', 'user');
INSERT INTO public.dp_graph_nodes VALUES ('7', 'user');
INSERT INTO public.dp_graph_nodes VALUES ('acme', 'group');
INSERT INTO public.dp_graph_nodes VALUES ('sales', 'group');
INSERT INTO public.dp_graph_nodes VALUES ('emea', 'group');
INSERT INTO public.dp_graph_nodes VALUES ('legal', 'group');
INSERT INTO public.dp_graph_nodes VALUES ('ring/a', 'group');
INSERT INTO public.dp_graph_nodes VALUES ('ring/b', 'group');


--
-- Data for Name: dp_graph_rebuilds; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.dp_graph_rebuilds VALUES (1);


--
-- Data for Name: dp_graph_state; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.dp_graph_state VALUES (1, 32);


--
-- Name: dp_graph_access dp_graph_access_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_access
    ADD CONSTRAINT dp_graph_access_pkey PRIMARY KEY (user_id, node_id);


--
-- Name: dp_graph_edges dp_graph_edges_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_edges
    ADD CONSTRAINT dp_graph_edges_pkey PRIMARY KEY (source, target, owns);


--
-- Name: dp_graph_item_links dp_graph_item_links_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_item_links
    ADD CONSTRAINT dp_graph_item_links_pkey PRIMARY KEY (kind, item_id, source);


--
-- Name: dp_graph_levels dp_graph_levels_name_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_levels
    ADD CONSTRAINT dp_graph_levels_name_key UNIQUE (name);


--
-- Name: dp_graph_levels dp_graph_levels_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_levels
    ADD CONSTRAINT dp_graph_levels_pkey PRIMARY KEY (level);


--
-- Name: dp_graph_nodes dp_graph_nodes_id_kind_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_nodes
    ADD CONSTRAINT dp_graph_nodes_id_kind_key UNIQUE (id, kind);


--
-- Name: dp_graph_nodes dp_graph_nodes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_nodes
    ADD CONSTRAINT dp_graph_nodes_pkey PRIMARY KEY (id);


--
-- Name: dp_graph_access_by_node; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX dp_graph_access_by_node ON public.dp_graph_access USING btree (node_id, user_id);


--
-- Name: dp_graph_edges_by_target; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX dp_graph_edges_by_target ON public.dp_graph_edges USING btree (target, source);


--
-- Name: dp_graph_edges_one_owner; Type: INDEX; Schema: public; Owner: -
--

CREATE UNIQUE INDEX dp_graph_edges_one_owner ON public.dp_graph_edges USING btree (target) WHERE (owns = 1);


--
-- Name: dp_graph_item_links_by_source; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX dp_graph_item_links_by_source ON public.dp_graph_item_links USING btree (source, kind, item_id);


--
-- Name: dp_graph_edges dp_graph_edges_source_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_edges
    ADD CONSTRAINT dp_graph_edges_source_fkey FOREIGN KEY (source) REFERENCES public.dp_graph_nodes(id);


--
-- Name: dp_graph_edges dp_graph_edges_target_target_kind_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_edges
    ADD CONSTRAINT dp_graph_edges_target_target_kind_fkey FOREIGN KEY (target, target_kind) REFERENCES public.dp_graph_nodes(id, kind);


--
-- Name: dp_graph_item_links dp_graph_item_links_source_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.dp_graph_item_links
    ADD CONSTRAINT dp_graph_item_links_source_fkey FOREIGN KEY (source) REFERENCES public.dp_graph_nodes(id);


--
-- PostgreSQL database dump complete
--


