"""The lane methods of Van Dijk (2015). `auto` uses none of them."""
